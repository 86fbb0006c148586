"""Lists all that a user's code may depend on: Python names, commands, flags, settings, routes and files.

    python tests/released/surface.py MODEL > tests/released/surface.json

lists them for the smtlib on the path, which should be a release. MODEL is any translation model, to serve.
Each entry is a name with its traits. A name's words up to the last are its owner, such as a flag's command.
"""

import argparse
import dataclasses
import inspect
import json
import re
import runpy
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from unittest.mock import patch

import httpx

import smtlib
from smtlib.cli.main import main
from smtlib.settings import Settings
from smtlib.spark.java import java_home

ROOT = Path(smtlib.__file__).parents[1]
LOWER_LIMITS = ("minimum", "exclusiveMinimum", "minItems", "minLength")
UPPER_LIMITS = ("maximum", "exclusiveMaximum", "maxItems", "maxLength")


def python_names():
    public = {f"smtlib.{name}": getattr(smtlib, name) for name in smtlib.__all__}
    # Users hold copies of jobs/ and deploy/submit, which call these two.
    public |= {"smtlib.cli.main.main": main, "smtlib.spark.java.java_home": java_home}
    for name, value in public.items():
        if inspect.isclass(value) and issubclass(value, Exception):
            yield f"python {name}", {"is": ["exception"]}
            continue
        yield from _callable(f"python {name}", value)
        if dataclasses.is_dataclass(value):
            yield from ((f"python {name}.{field.name}", {}) for field in dataclasses.fields(value))
        for method, function in inspect.getmembers(value, inspect.isfunction):
            if inspect.isclass(value) and not method.startswith("_"):
                yield from _callable(f"python {name}.{method}", function)


def _callable(name, function):
    yield name, {}
    parameters = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    for position, each in enumerate(parameters):
        traits = {"required": True} if each.default is each.empty else {"default": repr(each.default)}
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            traits = {}
        elif each.kind is not each.KEYWORD_ONLY:
            traits["position"] = position
        yield f"{name} {each.name}", traits


def _parsing(run):
    """The parser that `run` builds, and the arguments that it would parse."""
    stopped = patch.object(argparse.ArgumentParser, "parse_args", autospec=True, side_effect=SystemExit)
    with stopped as parse, suppress(SystemExit):
        run()
    return parse.call_args.args


def commands(parser=None):
    parser = parser or _parsing(lambda: main([]))[0]
    yield parser.prog, {}
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command in action.choices.values():
                yield from commands(command)
        elif not isinstance(action, argparse._HelpAction):
            for flag in action.option_strings or [action.metavar]:
                yield f"{parser.prog} {flag}", _flag(action)


def _flag(action):
    takes = {0: ["nothing"], None: ["one"], "+": ["one", "many"]}[action.nargs]
    traits = {"takes": takes + ["repeats"] * isinstance(action, argparse._AppendAction)}
    if action.required:
        traits["required"] = True
    if action.choices:
        traits["choices"] = list(action.choices)
    if action.default and action.default is not argparse.SUPPRESS:
        traits["default"] = action.default
    return traits


def settings():
    """Without defaults: a release may find better ones, and a model stores those that it was made with."""
    schema = Settings.model_json_schema()
    for section, declared in schema["properties"].items():
        if not (fields := _resolved(declared, schema).get("properties")):
            yield f"setting {section}.NAME", _field(declared)
        for name, field in (fields or {}).items():
            yield f"setting {section}.{name}", _field(field)


def _resolved(schema, document):
    if "$ref" not in schema:
        return schema
    for key in schema["$ref"].split("/")[1:]:
        document = document[key]
    return document


def _field(schema):
    """The traits of a value with this JSON Schema."""
    traits = {"takes": [each["type"] for each in schema.get("anyOf", [schema])]}
    if "number" in traits["takes"]:
        traits["takes"].append("integer")
    if choices := schema.get("enum") or schema.get("items", {}).get("enum"):
        traits["choices"] = choices
    return traits | {key: schema[key] for key in (*LOWER_LIMITS, *UPPER_LIMITS) if key in schema}


def routes(model):
    command = [sys.executable, "-m", "smtlib", "serve", "--model", model, "--port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            said = server.stderr.readline()
            url = re.search(r"http://127\.0\.0\.1:\d+", said)
            assert url, f"`smt serve` did not start: {said}"
            with httpx.Client(base_url=url[0], trust_env=False, timeout=120) as client:
                answers = {path: client.get(path) for path in ("/", "/docs", "/openapi.json")}
        finally:
            server.kill()
    yield from ((f"GET {path}", {}) for path, answer in answers.items() if answer.is_success)
    document = answers["/openapi.json"].json()
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            yield from _route(f"{method.upper()} {path}", operation, document)


def _route(name, operation, document):
    bodies = operation.get("requestBody", {}).get("content", {})
    yield name, {"takes": list(bodies)} if bodies else {}
    query = _resolved(next(iter(bodies.values()))["schema"], document) if bodies else {}
    for key, field in query.get("properties", {}).items():
        needed = {"required": True} if key in query.get("required", []) else {}
        default = {"default": field["default"]} if "default" in field else {}
        yield f"{name} {key}", _field(field) | needed | default
    answer = operation["responses"]["200"]["content"].get("application/json", {}).get("schema", {})
    yield from ((f"{name} answers {key}", {}) for key in dict.fromkeys(_keys(answer, document)))


def _keys(schema, document):
    """The keys of the objects that a JSON Schema describes, with those of inner objects as `outer.inner`."""
    schema = _resolved(schema, document)
    for inner in [*schema.get("anyOf", []), *filter(None, [schema.get("items")])]:
        yield from _keys(inner, document)
    for key, inner in schema.get("properties", {}).items():
        yield key
        yield from (f"{key}.{each}" for each in _keys(inner, document))


def files():
    for file in sorted([*ROOT.glob("conf/*"), *ROOT.glob("deploy/*")]):
        yield f"file {file.relative_to(ROOT)}", {}
    for job in sorted(ROOT.glob("jobs/*.py")):
        with patch.object(sys, "argv", [job.name]):
            _, arguments = _parsing(lambda job=job: runpy.run_path(str(job), run_name="__main__"))
        yield f"file jobs/{job.name}", {"runs": " ".join(["smt", *arguments])}


def surface(model):
    found = dict([*python_names(), *commands(), *settings(), *files()])
    return found | dict(routes(model) if "smt serve" in found else [])


def breaks(released, today):
    """Each change from one surface to another that would stop a user's code."""
    for name, old in released.items():
        if name not in today:
            yield f"{name} is gone"
            continue
        for trait in sorted({*old, *(new := today[name])}):
            if not _is_compatible(trait, old.get(trait), new.get(trait)):
                yield f"{name}: `{trait}` was {old.get(trait)}, and is {new.get(trait)}"
    for name, new in today.items():
        if name not in released and new.get("required") and name.rpartition(" ")[0] in released:
            yield f"{name} is new, and required"


def _is_compatible(trait, old, new):
    """None stands for a trait that is absent. A restriction may be lifted, and all else must be kept."""
    if trait in ("required", "choices", *LOWER_LIMITS, *UPPER_LIMITS):
        if old is None or new is None:
            return new is None
    elif old is None or new is None:
        return old is None
    if trait in LOWER_LIMITS:
        return new <= old
    if trait in UPPER_LIMITS:
        return new >= old
    return set(old) <= set(new) if trait in ("takes", "choices", "is") else old == new


if __name__ == "__main__":
    lines = (f"  {json.dumps(name)}: {json.dumps(traits)}" for name, traits in surface(sys.argv[1]).items())
    print("{", ",\n".join(lines), "}", sep="\n")
