apiVersion: apps/v1
kind: Deployment
metadata:
  name: lanematch-api
spec:
  replicas: 2
  selector:
    matchLabels: {app: lanematch-api}
  template:
    metadata:
      labels: {app: lanematch-api}
    spec:
      terminationGracePeriodSeconds: 60
      # Kubernetes would otherwise set LANEMATCH_* variables after the names of the services.
      enableServiceLinks: false
      automountServiceAccountToken: false
      securityContext: {runAsNonRoot: true, fsGroup: 10001}
      containers:
        - name: api
          image: lanematch
          args: [api, --host, 0.0.0.0]
          envFrom:
            - configMapRef: {name: lanematch}
            - secretRef: {name: lanematch}
          resources:
            requests: {cpu: "1", memory: 1Gi}
          ports:
            - containerPort: 8000
          startupProbe:
            httpGet: {path: /healthz, port: 8000}
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /healthz, port: 8000}
            timeoutSeconds: 5
          # Plain /readyz would take the API away whenever the broker or the workers are.
          readinessProbe:
            httpGet: {path: "/readyz?to=accept", port: 8000}
            timeoutSeconds: 5
          volumeMounts:
            - {name: data, mountPath: /data}
      volumes:
        - {name: data, emptyDir: {}}
---
apiVersion: v1
kind: Service
metadata:
  name: lanematch-api
spec:
  selector: {app: lanematch-api}
  ports:
    - {port: 8000, targetPort: 8000}
