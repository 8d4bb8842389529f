# Clients connect to dynspan:7411, and are sent on to the pod that has their graph.
apiVersion: v1
kind: Service
metadata: {name: dynspan}
spec:
  selector: {app: dynspan}
  ports:
    - {name: grpc, port: 7411}
---
apiVersion: v1
kind: Service
metadata: {name: dynspan-servers}
spec:
  clusterIP: None
  publishNotReadyAddresses: true  # A pod that is draining still serves the graphs that it has.
  selector: {app: dynspan}
  ports:
    - {name: grpc, port: 7411}
    - {name: http, port: 7412}
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata: {name: dynspan-shared}
spec:
  accessModes: [ReadWriteMany]
  resources: {requests: {storage: 100Gi}}
---
apiVersion: apps/v1
kind: StatefulSet
metadata: {name: dynspan}
spec:
  serviceName: dynspan-servers
  replicas: 3
  podManagementPolicy: Parallel
  minReadySeconds: 10
  selector: {matchLabels: {app: dynspan}}
  template:
    metadata: {labels: {app: dynspan}}
    spec:
      terminationGracePeriodSeconds: 75  # Beyond --drain-seconds.
      automountServiceAccountToken: false
      affinity:
        podAntiAffinity:
          preferredDuringSchedulingIgnoredDuringExecution:
            - weight: 100
              podAffinityTerm:
                topologyKey: kubernetes.io/hostname
                labelSelector: {matchLabels: {app: dynspan}}
      securityContext:
        runAsNonRoot: true
        runAsUser: 7411
        runAsGroup: 7411
        # Kubernetes skips this for most ReadWriteMany volumes. Give the volume to uid 7411 yourself.
        fsGroup: 7411
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: dynspan
          image: dynspan
          args:
            - --etcd=dynspan-etcd-0.dynspan-etcd:2379,dynspan-etcd-1.dynspan-etcd:2379,dynspan-etcd-2.dynspan-etcd:2379
            - --shared-dir=/shared/cluster
            - --advertise=$(POD).dynspan-servers.$(NAMESPACE).svc:7411
            - --tokens=/etc/dynspan/tokens
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          env:
            - {name: POD, valueFrom: {fieldRef: {fieldPath: metadata.name}}}
            - {name: NAMESPACE, valueFrom: {fieldRef: {fieldPath: metadata.namespace}}}
          ports:
            - {name: grpc, containerPort: 7411}
            - {name: http, containerPort: 7412}
          # There is no liveness probe: a server that has lost etcd comes back by itself.
          readinessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
          resources:
            requests: {cpu: "2", memory: 4Gi}
            limits: {memory: 4Gi}  # The server's own --memory-bytes follows from this.
          volumeMounts:
            - {name: shared, mountPath: /shared}
            - {name: config, mountPath: /etc/dynspan, readOnly: true}
      volumes:
        - {name: shared, persistentVolumeClaim: {claimName: dynspan-shared}}
        - {name: config, secret: {secretName: dynspan}}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {name: dynspan}
spec:
  maxUnavailable: 1
  selector: {matchLabels: {app: dynspan}}
