apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: evaluator
spec:
  scaleTargetRef: {name: evaluator}
  minReplicaCount: 2 # Never zero: a person can't wait for a pod to start.
  maxReplicaCount: 6 # The `partitions` setting. More would be idle.
  triggers:
    # Workers commit twice a second, so a busy one always shows some lag.
    - type: kafka
      authenticationRef: {name: scaler}
      metadata:
        bootstrapServers: kafka.example:9093
        consumerGroup: pwsieve.contoso.evaluators
        topic: pwsieve.contoso.requests
        lagThreshold: "1000"
        offsetResetPolicy: earliest
        sasl: scram_sha512
        tls: enable
    - type: kafka
      authenticationRef: {name: scaler}
      metadata:
        bootstrapServers: kafka.example:9093
        consumerGroup: pwsieve.contoso.evaluators
        topic: pwsieve.contoso.bulk-requests
        lagThreshold: "10000"
        offsetResetPolicy: earliest
        sasl: scram_sha512
        tls: enable
---
apiVersion: keda.sh/v1alpha1
kind: TriggerAuthentication
metadata:
  name: scaler
spec:
  secretTargetRef:
    - {parameter: username, name: scaler, key: kafka-username}
    - {parameter: password, name: scaler, key: kafka-password}
    - {parameter: ca, name: scaler, key: kafka-ca.pem}
