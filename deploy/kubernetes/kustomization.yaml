# Needs KEDA, a PostgreSQL database, and these secrets:
#
#   kubectl create secret generic lanematch --from-literal=LANEMATCH_DATABASE_URL=postgresql://...
#   kubectl create secret generic lanematch-scaler --from-literal=connection=postgresql://...
#
# KEDA connects from its own namespace, with a driver of its own. So its URL must start with plain
# postgresql:// and name the host in full. Its role needs only SELECT on jobs and tasks.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [redis.yaml, migrate.yaml, api.yaml, worker.yaml, scaling.yaml]
configMapGenerator:
  - name: lanematch
    literals:
      - LANEMATCH_REDIS_URL=redis://lanematch-redis:6379/0
      - LANEMATCH_STOP_GRACE_S=50
images:
  - name: lanematch
    newName: lanematch # where you pushed the image
    newTag: 0.2.0
