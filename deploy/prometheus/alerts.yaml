# For one tenant's workers, scraped as the job `pwsieve` from their --metrics-port.
groups:
  - name: pwsieve
    rules:
      - alert: PwsieveNoWorker
        expr: absent(pwsieve_ready == 1)
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No worker is ready, so agents answer from their cached policy and clients fail.
      - alert: PwsieveWorkerDown
        expr: up{job="pwsieve"} == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} does not answer. The last line of its log says why."
      - alert: PwsieveWorkerNotReady
        expr: pwsieve_ready == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} is not ready. Its /readyz says why."
      - alert: PwsieveNoPolicy
        expr: pwsieve_policy_version == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} has no policy, so it accepts every password."
      - alert: PwsieveStalePolicy
        expr: 0 < pwsieve_policy_version < scalar(max(pwsieve_policy_version))
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} is still on policy version {{ $value }}."
      - alert: PwsieveBacklog
        expr: sum(pwsieve_requests_waiting) > 1000
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} requests are waiting. Add workers."
      - alert: PwsieveWritesStuck
        expr: pwsieve_requests_in_progress > 0 and rate(pwsieve_passwords_processed_total[2m]) == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} holds answers that Kafka does not take."
      - alert: PwsieveRequestErrors
        expr: increase(pwsieve_request_errors_total[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} could not judge some requests. See the dead letters."
