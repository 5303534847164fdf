# Redis holds only wake-ups, so it needs no disk and no replica.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: lanematch-redis
spec:
  replicas: 1
  strategy: {type: Recreate}
  selector:
    matchLabels: {app: lanematch-redis}
  template:
    metadata:
      labels: {app: lanematch-redis}
    spec:
      automountServiceAccountToken: false
      containers:
        - name: redis
          image: redis:7
          args: [redis-server, --save, ""]
          ports:
            - containerPort: 6379
          readinessProbe:
            tcpSocket: {port: 6379}
---
apiVersion: v1
kind: Service
metadata:
  name: lanematch-redis
spec:
  selector: {app: lanematch-redis}
  ports:
    - {port: 6379, targetPort: 6379}
---
# It has no password, so only the API and the workers may reach it.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: lanematch-redis
spec:
  podSelector:
    matchLabels: {app: lanematch-redis}
  ingress:
    - from:
        - podSelector:
            matchExpressions:
              - {key: app, operator: In, values: [lanematch-api, lanematch-worker]}
