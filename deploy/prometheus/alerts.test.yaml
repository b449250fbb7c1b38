# promtool test rules alerts.test.yaml.
rule_files: [alerts.yaml]
tests:
  - name: one worker is not ready, and then the other vanishes
    interval: 1m
    input_series:
      - {series: 'pwsieve_ready{instance="a"}', values: 1x9 stale}
      - {series: 'pwsieve_ready{instance="b"}', values: 0x20}
    alert_rule_test:
      - {eval_time: 4m, alertname: PwsieveWorkerNotReady, exp_alerts: []}
      - eval_time: 6m
        alertname: PwsieveWorkerNotReady
        exp_alerts:
          - exp_labels: {severity: warning, instance: b}
            exp_annotations:
              summary: b is not ready. Its /readyz says why.
      - {eval_time: 11m, alertname: PwsieveNoWorker, exp_alerts: []}
      - eval_time: 13m
        alertname: PwsieveNoWorker
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: No worker is ready, so agents answer from their cached policy and clients fail.
  - name: a restart is no outage
    interval: 1m
    input_series:
      - {series: 'up{job="pwsieve", instance="a"}', values: 1 0 0 1x9}
      - {series: 'up{job="pwsieve", instance="b"}', values: 0x12}
      - {series: 'up{job="other", instance="c"}', values: 0x12}
    alert_rule_test:
      - eval_time: 6m
        alertname: PwsieveWorkerDown
        exp_alerts:
          - exp_labels: {severity: warning, instance: b, job: pwsieve}
            exp_annotations:
              summary: b does not answer. The last line of its log says why.
  - name: no policy is not a stale policy
    interval: 1m
    input_series:
      - {series: 'pwsieve_policy_version{instance="a"}', values: 3x20}
      - {series: 'pwsieve_policy_version{instance="b"}', values: 0x9 2x10}
    alert_rule_test:
      - eval_time: 8m
        alertname: PwsieveNoPolicy
        exp_alerts:
          - exp_labels: {severity: critical, instance: b}
            exp_annotations:
              summary: b has no policy, so it accepts every password.
      - {eval_time: 8m, alertname: PwsieveStalePolicy, exp_alerts: []}
      - eval_time: 16m
        alertname: PwsieveStalePolicy
        exp_alerts:
          - exp_labels: {severity: warning, instance: b}
            exp_annotations:
              summary: b is still on policy version 2.
  - name: a backlog counts across workers
    interval: 1m
    input_series:
      - {series: 'pwsieve_requests_waiting{instance="a"}', values: 600x20}
      - {series: 'pwsieve_requests_waiting{instance="b"}', values: 600x20}
    alert_rule_test:
      - {eval_time: 9m, alertname: PwsieveBacklog, exp_alerts: []}
      - eval_time: 11m
        alertname: PwsieveBacklog
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: 1200 requests are waiting. Add workers.
  - name: busy is not stuck
    interval: 1m
    input_series:
      - {series: 'pwsieve_requests_in_progress{instance="a"}', values: 5x20}
      - {series: 'pwsieve_passwords_processed_total{instance="a"}', values: 0+100x20}
      - {series: 'pwsieve_requests_in_progress{instance="b"}', values: 5x20}
      - {series: 'pwsieve_passwords_processed_total{instance="b"}', values: 100x20}
    alert_rule_test:
      - eval_time: 8m
        alertname: PwsieveWritesStuck
        exp_alerts:
          - exp_labels: {severity: critical, instance: b}
            exp_annotations:
              summary: b holds answers that Kafka does not take.
  - name: only recent errors count
    interval: 1m
    input_series:
      - {series: 'pwsieve_request_errors_total{instance="a"}', values: 7x20}
      - {series: 'pwsieve_request_errors_total{instance="b"}', values: 0 0 1x20}
    alert_rule_test:
      - eval_time: 3m
        alertname: PwsieveRequestErrors
        exp_alerts:
          - exp_labels: {severity: warning, instance: b}
            exp_annotations:
              summary: b could not judge some requests. See the dead letters.
      - {eval_time: 15m, alertname: PwsieveRequestErrors, exp_alerts: []}
