# Scales the workers on the depth of each queue, read from SQL: Redis has only a few wake-ups for a
# job of many pieces. Running tasks count too. Kubernetes chooses which worker to remove, and may
# choose a busy one, so worker.yaml lets a worker finish its tasks before it goes.
apiVersion: keda.sh/v1alpha1
kind: TriggerAuthentication
metadata:
  name: lanematch-scaler
spec:
  secretTargetRef:
    - {parameter: connection, name: lanematch-scaler, key: connection}
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: lanematch-worker
spec:
  scaleTargetRef: {name: lanematch-worker}
  minReplicaCount: 1 # a worker also expires results and fails jobs that run too long
  maxReplicaCount: 5 # see the count of database connections in docs/operations.md
  pollingInterval: 10
  triggers:
    - type: postgresql
      authenticationRef: {name: lanematch-scaler}
      metadata:
        query: SELECT count(*) FROM tasks JOIN jobs ON jobs.id = job_id WHERE queue = 'long'
        targetQueryValue: "2"
    - type: postgresql
      authenticationRef: {name: lanematch-scaler}
      metadata:
        query: SELECT count(*) FROM tasks JOIN jobs ON jobs.id = job_id WHERE queue = 'quick'
        targetQueryValue: "200"
