apiVersion: batch/v1
kind: Job
metadata:
  name: lanematch-migrate
spec:
  ttlSecondsAfterFinished: 60 # a finished Job cannot be applied again with a new image
  template:
    metadata:
      labels: {app: lanematch-migrate}
    spec:
      restartPolicy: OnFailure
      # Kubernetes would otherwise set LANEMATCH_* variables after the names of the services.
      enableServiceLinks: false
      automountServiceAccountToken: false
      securityContext: {runAsNonRoot: true, fsGroup: 10001}
      containers:
        - name: migrate
          image: lanematch
          args: [migrate]
          envFrom:
            - configMapRef: {name: lanematch}
            - secretRef: {name: lanematch}
          resources:
            requests: {cpu: 100m, memory: 256Mi}
