# The pods need a secret:
#
#   kubectl create secret generic superstep --from-literal=secret="$(superstep token --new-secret)"
apiVersion: v1
kind: Service
metadata:
  name: superstep-master
spec:
  # Gossip has to reach the pod's own address.
  clusterIP: None
  # The master is not ready until workers have joined, and they find it by this name.
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: superstep, app.kubernetes.io/component: master}
  ports:
    - {name: http, port: 7400, targetPort: http}
    - {name: gossip, port: 7401, targetPort: gossip}
    - {name: gossip-udp, port: 7401, targetPort: gossip-udp, protocol: UDP}
---
# Unlike a Deployment, this never runs two masters on one state.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: superstep-master
spec:
  serviceName: superstep-master
  replicas: 1
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app.kubernetes.io/name: superstep, app.kubernetes.io/component: master}
  template:
    metadata:
      labels: {app.kubernetes.io/name: superstep, app.kubernetes.io/component: master}
    spec:
      terminationGracePeriodSeconds: 30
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
        - name: master
          # Replace this with the name under which you have pushed the image.
          image: superstep
          imagePullPolicy: IfNotPresent
          args:
            - master
            - --state=/state
            - --data-root=/graphs
            # One fewer than there are, so that jobs start while a worker is being replaced.
            - --min-workers=2
            - --worker-timeout=5m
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
          resources:
            requests: {cpu: "1", memory: 1Gi}
            limits: {memory: 1Gi}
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
