apiVersion: apps/v1
kind: Deployment
metadata:
  name: lanematch-worker
spec:
  selector:
    matchLabels: {app: lanematch-worker}
  template:
    metadata:
      labels: {app: lanematch-worker}
    spec:
      # A worker that is told to stop takes no more tasks, and ends when its own have. These two
      # times outlast the longest job, so scaling down throws no work away.
      terminationGracePeriodSeconds: 21660
      # Kubernetes would otherwise set LANEMATCH_* variables after the names of the services.
      enableServiceLinks: false
      automountServiceAccountToken: false
      securityContext: {runAsNonRoot: true, fsGroup: 10001}
      containers:
        - name: worker
          image: lanematch
          args: [worker, --workers, "2"]
          env:
            - {name: LANEMATCH_STOP_GRACE_S, value: "21600"}
          envFrom:
            - configMapRef: {name: lanematch}
            - secretRef: {name: lanematch}
          resources:
            requests: {cpu: "2", memory: 2Gi}
          volumeMounts:
            - {name: data, mountPath: /data}
      volumes:
        - {name: data, emptyDir: {}}
