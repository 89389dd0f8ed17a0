apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: superstep-worker
spec:
  # The workers that stay must hold the graph of those that go.
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: superstep, app.kubernetes.io/component: worker}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: superstep-worker
spec:
  replicas: 3
  selector:
    matchLabels: {app.kubernetes.io/name: superstep, app.kubernetes.io/component: worker}
  template:
    metadata:
      labels: {app.kubernetes.io/name: superstep, app.kubernetes.io/component: worker}
    spec:
      # Longer than --drain-timeout.
      terminationGracePeriodSeconds: 35
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: worker
          # Replace this with the name under which you have pushed the image.
          image: superstep
          imagePullPolicy: IfNotPresent
          args:
            - worker
            - --join=superstep-master:7401
            - --drain-timeout=25s
            - --listen=0.0.0.0:7400
            - --gossip=0.0.0.0:7401
            - --rpc=0.0.0.0:7402
            - --advertise=$(POD_IP)
            - --log-format=json
          env:
            - name: POD_IP
              valueFrom:
                fieldRef: {fieldPath: status.podIP}
            - name: SUPERSTEP_SECRET
              valueFrom:
                secretKeyRef: {name: superstep, key: secret}
          ports:
            - {name: http, containerPort: 7400}
            - {name: gossip, containerPort: 7401}
            - {name: gossip-udp, containerPort: 7401, protocol: UDP}
            - {name: rpc, containerPort: 7402}
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            timeoutSeconds: 5
          # A worker takes its threads and its memory budget from the limits.
          resources:
            requests: {cpu: "4", memory: 8Gi}
            limits: {cpu: "4", memory: 8Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: state, mountPath: /state}
            - {name: graphs, mountPath: /graphs}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: state
          persistentVolumeClaim: {claimName: superstep-state}
        - name: graphs
          persistentVolumeClaim: {claimName: superstep-graphs}
        - name: tmp
          emptyDir: {}
