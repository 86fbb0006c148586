# Nightly retraining in one pod, with the text and the models on S3:
#   kubectl create configmap smtlib-retrain --from-file=conf/retrain.toml
#   kubectl apply --filename deploy/cronjob.yaml
apiVersion: batch/v1
kind: CronJob
metadata:
  name: smtlib-retrain
spec:
  schedule: "30 2 * * *"
  concurrencyPolicy: Forbid
  jobTemplate:
    spec:
      backoffLimit: 2 # A run that is tried again resumes.
      podFailurePolicy:
        rules:
          - action: FailJob # Bad input and a failed gate need a person.
            onExitCodes: { operator: In, values: [2] }
          - action: Ignore
            onPodConditions: [{ type: DisruptionTarget, status: "True" }]
      template:
        spec:
          restartPolicy: Never
          serviceAccountName: smtlib # With a role that may read and write the bucket.
          containers:
            - name: retrain
              image: smtlib:0.1.0 # As you have pushed it.
              args: [retrain, --config, /etc/smtlib/retrain.toml, --master, "local[4,3]"]
              resources: # For a million pairs.
                requests: { cpu: "4", memory: 12Gi, ephemeral-storage: 40Gi }
                limits: { memory: 12Gi }
              securityContext:
                runAsNonRoot: true
                allowPrivilegeEscalation: false
                readOnlyRootFilesystem: true
              volumeMounts:
                - { name: settings, mountPath: /etc/smtlib, readOnly: true }
                - { name: scratch, mountPath: /tmp }
          volumes:
            - { name: settings, configMap: { name: smtlib-retrain } }
            - { name: scratch, emptyDir: {} }
