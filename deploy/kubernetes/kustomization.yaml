# Needs KEDA, a PostgreSQL database, and this secret:
#
#   kubectl create secret generic lanematch --from-literal=LANEMATCH_DATABASE_URL=postgresql://...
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
    newTag: 0.1.0
