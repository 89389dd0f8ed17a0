# All pods mount both claims, so the storage class must offer ReadWriteMany, as NFS and CephFS do.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: superstep-state
spec:
  accessModes: [ReadWriteMany]
  resources:
    requests: {storage: 50Gi}
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: superstep-graphs
spec:
  accessModes: [ReadWriteMany]
  resources:
    requests: {storage: 100Gi}
