# From the repository's root: docker build --file deploy/Dockerfile --tag smtlib .
FROM python:3.11-slim-bookworm

COPY pyproject.toml README.md /opt/smtlib/
COPY smtlib /opt/smtlib/smtlib
COPY conf /opt/smtlib/conf
COPY jobs /opt/smtlib/jobs
COPY deploy/submit /opt/smtlib/deploy/submit

# Java comes with the package. Hadoop's code in Spark needs the user to have a name.
RUN pip install --no-cache-dir '/opt/smtlib[serve]' && useradd --uid 10001 --no-create-home smtlib

USER 10001
ENV XDG_CACHE_HOME=/tmp/cache
WORKDIR /tmp
ENTRYPOINT ["smt"]
