# Scales the workers on the depth of each queue, read from SQL: Redis has only a few wake-ups for a
# job of many pieces. Running tasks count too, so that a busy worker is not taken away.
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
      metadata:
        connectionFromEnv: LANEMATCH_DATABASE_URL
        query: SELECT count(*) FROM tasks JOIN jobs ON jobs.id = job_id WHERE queue = 'long'
        targetQueryValue: "2"
    - type: postgresql
      metadata:
        connectionFromEnv: LANEMATCH_DATABASE_URL
        query: SELECT count(*) FROM tasks JOIN jobs ON jobs.id = job_id WHERE queue = 'quick'
        targetQueryValue: "200"
