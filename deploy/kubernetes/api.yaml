# It is an agent. Its policy cache and its unsent events must outlive the pod, and so must its name.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: api
spec:
  replicas: 2
  serviceName: api
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app: api}
  template:
    metadata:
      labels: {app: api}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false # They would be variables that begin with PWSIEVE_.
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001 # The files of a Secret belong to root, so the group must read them.
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: api
          image: pwsieve:0.1.0
          args:
            - serve
            - --host=0.0.0.0
            - --port=8650
            - --tls-cert=/var/lib/pwsieve/credentials/tls.crt
            - --tls-key=/var/lib/pwsieve/credentials/tls.key
            - --token-file=/var/lib/pwsieve/credentials/token
          envFrom: [configMapRef: {name: pwsieve}]
          env: [{name: PWSIEVE_SASL_USERNAME, value: pwsieve-agent}]
          ports: [{name: https, containerPort: 8650}]
          startupProbe:
            httpGet: {path: /livez, port: https, scheme: HTTPS}
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /livez, port: https, scheme: HTTPS}
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: https, scheme: HTTPS}
            timeoutSeconds: 5
          resources:
            requests: {cpu: 100m, memory: 256Mi}
            limits: {memory: 1Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: home, mountPath: /var/lib/pwsieve}
            - {name: secret, mountPath: /var/lib/pwsieve/credentials, readOnly: true}
      volumes:
        - {name: secret, secret: {secretName: api, defaultMode: 0440}}
  volumeClaimTemplates:
    - metadata: {name: home}
      spec:
        accessModes: [ReadWriteOnce]
        resources: {requests: {storage: 1Gi}}
---
apiVersion: v1
kind: Service
metadata:
  name: api
spec:
  selector: {app: api}
  ports: [{name: https, port: 443, targetPort: https}]
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: api
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app: api}
