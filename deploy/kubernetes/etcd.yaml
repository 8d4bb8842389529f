# An etcd for dynspan alone. It has no TLS and no users, so the policy at the end is all that guards it.
apiVersion: v1
kind: Service
metadata: {name: dynspan-etcd}
spec:
  clusterIP: None
  publishNotReadyAddresses: true  # Members must find each other before any is ready.
  selector: {app: dynspan-etcd}
  ports:
    - {name: client, port: 2379}
    - {name: peer, port: 2380}
---
apiVersion: apps/v1
kind: StatefulSet
metadata: {name: dynspan-etcd}
spec:
  serviceName: dynspan-etcd
  replicas: 3
  podManagementPolicy: Parallel
  selector: {matchLabels: {app: dynspan-etcd}}
  template:
    metadata: {labels: {app: dynspan-etcd}}
    spec:
      automountServiceAccountToken: false
      affinity:
        podAntiAffinity:
          preferredDuringSchedulingIgnoredDuringExecution:
            - weight: 100
              podAffinityTerm:
                topologyKey: kubernetes.io/hostname
                labelSelector: {matchLabels: {app: dynspan-etcd}}
      securityContext:
        runAsNonRoot: true
        runAsUser: 7411
        runAsGroup: 7411
        fsGroup: 7411
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: etcd
          image: quay.io/coreos/etcd:v3.5.17
          command:
            - etcd
            - --name=$(POD)
            - --data-dir=/var/lib/etcd/data
            - --listen-client-urls=http://0.0.0.0:2379
            - --listen-peer-urls=http://0.0.0.0:2380
            - --advertise-client-urls=http://$(POD).dynspan-etcd:2379
            - --initial-advertise-peer-urls=http://$(POD).dynspan-etcd:2380
            - --initial-cluster=dynspan-etcd-0=http://dynspan-etcd-0.dynspan-etcd:2380,dynspan-etcd-1=http://dynspan-etcd-1.dynspan-etcd:2380,dynspan-etcd-2=http://dynspan-etcd-2.dynspan-etcd:2380
            - --snapshot-count=10000  # etcd keeps so many requests in memory, and ours can be large.
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          env:
            - {name: POD, valueFrom: {fieldRef: {fieldPath: metadata.name}}}
          readinessProbe:
            httpGet: {path: /health, port: 2379}
          resources:
            requests: {cpu: "1", memory: 4Gi}
          volumeMounts:
            - {name: data, mountPath: /var/lib/etcd}
  volumeClaimTemplates:
    - metadata: {name: data}
      spec:
        accessModes: [ReadWriteOnce]
        resources: {requests: {storage: 20Gi}}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {name: dynspan-etcd}
spec:
  maxUnavailable: 1
  selector: {matchLabels: {app: dynspan-etcd}}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: {name: dynspan-etcd}
spec:
  podSelector: {matchLabels: {app: dynspan-etcd}}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector: {matchLabels: {app: dynspan}}
        - podSelector: {matchLabels: {app: dynspan-etcd}}
