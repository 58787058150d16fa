# promtool test rules config/prometheus/tests/alerts.yml
#
# Series have one sample a minute, from minute 0: "0x2 1x3" is three 0s and four 1s.
# Daemons a and b both have a link called hop.
rule_files:
  - ../alerts.yml
evaluation_interval: 1m

tests:
  - name: a breach fires at once, outlasts a restart and ends with the month
    interval: 1m
    input_series:
      - series: g826_month_verdict{instance="a",link="hop",direction="east",parameter="sesr",verdict="breached"}
        values: 0x1 1 stale _ 1 0
      - series: g826_month_verdict{instance="b",link="hop",direction="east",parameter="sesr",verdict="at_risk"}
        values: 1x6
    alert_rule_test:
      - {alertname: G826ObjectiveBreached, eval_time: 1m, exp_alerts: []}
      - alertname: G826ObjectiveBreached
        eval_time: 2m
        exp_alerts: &breached
          - exp_labels: {severity: critical, instance: a, link: hop, direction: east, parameter: sesr, verdict: breached}
            exp_annotations:
              summary: hop east has breached this month's SESR objective
              description: The whole month's budget is spent. Error-free running from here on cannot bring it back.
              runbook: /usr/share/doc/g826d/docs/alerts.md#g826objectivebreached
      - {alertname: G826ObjectiveBreached, eval_time: 4m, exp_alerts: *breached}
      - {alertname: G826ObjectiveBreached, eval_time: 6m, exp_alerts: []}

  - name: a budget is at risk only with the verdict and half of it used
    interval: 1m
    input_series:
      - series: g826_month_budget_used_ratio{instance="a",link="hop",direction="east",parameter="sesr"}
        values: 0.49x9 0.5x9 1.1
      - series: g826_month_verdict{instance="a",link="hop",direction="east",parameter="sesr",verdict="at_risk"}
        values: 1x19 0
      # Late in a month, most of a budget can be used by a link that is within its objective.
      - series: g826_month_budget_used_ratio{instance="b",link="hop",direction="east",parameter="sesr"}
        values: 0.8x20
      - series: g826_month_verdict{instance="b",link="hop",direction="east",parameter="sesr",verdict="at_risk"}
        values: 0x20
    alert_rule_test:
      - {alertname: G826BudgetAtRisk, eval_time: 14m, exp_alerts: []}
      - alertname: G826BudgetAtRisk
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, link: hop, direction: east, parameter: sesr}
            exp_annotations:
              summary: hop east has used 50% of this month's SESR budget
              description: The ratio so far is worse than the objective. At this rate the month ends in a breach.
              runbook: /usr/share/doc/g826d/docs/alerts.md#g826budgetatrisk
      - {alertname: G826BudgetAtRisk, eval_time: 20m, exp_alerts: []}

  - name: an outage is one alert a link and daemon, in one direction or both
    interval: 1m
    input_series:
      - series: g826_available{instance="a",link="hop",direction="east"}
        values: 1 0 0 0 1
      - series: g826_available{instance="a",link="hop",direction="west"}
        values: 1 1 0 0 1
      - series: g826_available{instance="b",link="hop",direction="east"}
        values: 1 1 1 0 1
    alert_rule_test:
      - {alertname: G826LinkUnavailable, eval_time: 0m, exp_alerts: []}
      - alertname: G826LinkUnavailable
        eval_time: 1m
        exp_alerts:
          - &unavailable
            exp_labels: {severity: critical, instance: a, link: hop}
            exp_annotations: &unavailable_text
              summary: hop is unavailable
              description: At least one direction has had ten severely errored seconds in a row and has not recovered.
              runbook: /usr/share/doc/g826d/docs/alerts.md#g826linkunavailable
      - {alertname: G826LinkUnavailable, eval_time: 2m, exp_alerts: [*unavailable]}
      - alertname: G826LinkUnavailable
        eval_time: 3m
        exp_alerts:
          - *unavailable
          - {exp_labels: {severity: critical, instance: b, link: hop}, exp_annotations: *unavailable_text}
      - {alertname: G826LinkUnavailable, eval_time: 4m, exp_alerts: []}

  - name: a source is down whatever another daemon's link of that name does
    interval: 1m
    input_series:
      - series: g826_source_up{instance="a",link="hop",direction="east"}
        values: 0x2 1
      - series: g826_available{instance="b",link="hop",direction="west"}
        values: 0x3
    alert_rule_test:
      - {alertname: G826SourceDown, eval_time: 1m, exp_alerts: []}
      - alertname: G826SourceDown
        eval_time: 2m
        exp_alerts: &source_down
          - exp_labels: {severity: warning, instance: a, link: hop, direction: east}
            exp_annotations:
              summary: The radio of hop east gives no usable readings
              description: This direction is not being measured. The link itself may be carrying traffic.
              runbook: /usr/share/doc/g826d/docs/alerts.md#g826sourcedown
      - {alertname: G826SourceDown, eval_time: 3m, exp_alerts: []}

  - name: a far end is not down during an outage, and gets time to return after it
    interval: 1m
    input_series:
      - series: g826_source_up{instance="a",link="hop",direction="east"}
        values: 0x12
      - series: g826_available{instance="a",link="hop",direction="west"}
        values: 0x9 1x2
    alert_rule_test:
      - {alertname: G826SourceDown, eval_time: 9m, exp_alerts: []}
      - {alertname: G826SourceDown, eval_time: 11m, exp_alerts: []}
      - {alertname: G826SourceDown, eval_time: 12m, exp_alerts: *source_down}

  - name: an outage whose radio falls silent passes from one alert to the other
    interval: 1m
    input_series:
      - series: g826_source_up{instance="a",link="hop",direction="east"}
        values: 1x2 0x3
      - series: g826_available{instance="a",link="hop",direction="east"}
        values: 0x2 stale
    alert_rule_test:
      - {alertname: G826LinkUnavailable, eval_time: 3m, exp_alerts: [*unavailable]}
      - {alertname: G826LinkUnavailable, eval_time: 5m, exp_alerts: []}
      - {alertname: G826SourceDown, eval_time: 5m, exp_alerts: *source_down}

  - name: coverage is low for an hour after a gap of over 36 s, except during an outage
    interval: 1m
    input_series:
      - series: g826_unmeasured_seconds_total{instance="a",link="hop",direction="east"}
        values: 0x69 120x70
      - series: g826_unmeasured_seconds_total{instance="a",link="hop",direction="west"}
        values: 0x69 35x70
      - series: g826_available{instance="a",link="hop",direction="west"}
        values: 1x89 0x9 1x40
      - series: g826_available{instance="b",link="hop",direction="west"}
        values: 0x140
    alert_rule_test:
      - {alertname: G826CoverageLow, eval_time: 74m, exp_alerts: []}
      - {alertname: G826CoverageLow, eval_time: 95m, exp_alerts: []}
      - {alertname: G826CoverageLow, eval_time: 131m, exp_alerts: []}
      - alertname: G826CoverageLow
        eval_time: 75m
        exp_alerts: &coverage_low
          - exp_labels: {severity: warning, instance: a, link: hop, direction: east}
            exp_annotations:
              summary: Over 1 % of the last hour of hop east was not measured
              description: Gaps of about 2m 0s in all have ended in the last hour. A month with too many gaps cannot be declared met.
              runbook: /usr/share/doc/g826d/docs/alerts.md#g826coveragelow
      - {alertname: G826CoverageLow, eval_time: 110m, exp_alerts: *coverage_low}

  - name: a daemon that starts, steps its clock and loses a few seconds raises nothing
    interval: 1m
    input_series:
      - series: up{job="g826d",instance="a"}
        values: 0 1x14
      - series: g826_source_up{instance="a",link="hop",direction="east"}
        values: _ 0 1x13
      - series: g826_available{instance="a",link="hop",direction="east"}
        values: _ _ 1x13
      - series: g826_unmeasured_seconds_total{instance="a",link="hop",direction="east"}
        values: _ 0 20x13
      - series: g826d_clock_healthy{instance="a"}
        values: _ 0 0 1x12
    promql_expr_test:
      - {expr: 'count_over_time(ALERTS{alertstate="firing"}[15m])', eval_time: 15m, exp_samples: []}

  - name: the daemon's faults fire once they last, and only for the daemon that has them
    interval: 1m
    input_series:
      - {series: 'g826d_store_healthy{instance="a"}', values: 0x5 1}
      - {series: 'g826d_store_healthy{instance="b"}', values: 1x6}
      - {series: 'g826d_clock_healthy{instance="a"}', values: 0x5 1}
      - {series: 'g826d_clock_healthy{instance="b"}', values: 1x6}
      - {series: 'g826d_config_last_reload_successful{instance="a"}', values: 0x5 1}
      - {series: 'g826d_config_last_reload_successful{instance="b"}', values: 1x6}
    alert_rule_test:
      - {alertname: G826StoreFailing, eval_time: 1m, exp_alerts: []}
      - alertname: G826StoreFailing
        eval_time: 2m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations:
              summary: g826d on a cannot save its counts
              description: Counts and evidence that are not saved are lost if the daemon stops.
              runbook: /usr/share/doc/g826d/docs/alerts.md#g826storefailing
      - {alertname: G826StoreFailing, eval_time: 6m, exp_alerts: []}
      - {alertname: G826ClockWrong, eval_time: 4m, exp_alerts: []}
      - alertname: G826ClockWrong
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations:
              summary: The clock of g826d on a is wrong
              description: It keeps stepping, or is behind the seconds already stored. Seconds cannot be placed in their month reliably.
              runbook: /usr/share/doc/g826d/docs/alerts.md#g826clockwrong
      - {alertname: G826ClockWrong, eval_time: 6m, exp_alerts: []}
      - {alertname: G826ReloadFailed, eval_time: 4m, exp_alerts: []}
      - alertname: G826ReloadFailed
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations:
              summary: g826d on a has refused its new configuration
              description: It is monitoring with the one it had. Run "g826d check" before any restart.
              runbook: /usr/share/doc/g826d/docs/alerts.md#g826reloadfailed
      - {alertname: G826ReloadFailed, eval_time: 6m, exp_alerts: []}

  - name: a daemon is down, and other jobs are not its concern
    interval: 1m
    input_series:
      - {series: 'up{job="g826d",instance="a"}', values: 0x2 1}
      - {series: 'up{job="g826d",instance="b"}', values: 1x3}
      - {series: 'up{job="node",instance="c"}', values: 0x3}
    alert_rule_test:
      - {alertname: G826MonitorDown, eval_time: 1m, exp_alerts: []}
      - alertname: G826MonitorDown
        eval_time: 2m
        exp_alerts:
          - exp_labels: {severity: critical, job: g826d, instance: a}
            exp_annotations:
              summary: g826d on a does not answer
              description: No outage or breach on its links can raise an alert.
              runbook: /usr/share/doc/g826d/docs/alerts.md#g826monitordown
      - {alertname: G826MonitorDown, eval_time: 3m, exp_alerts: []}

  - name: a scrape job under another name is noticed
    interval: 1m
    input_series:
      - {series: 'up{job="radios",instance="a"}', values: 1x2}
    alert_rule_test:
      - alertname: G826MonitorDown
        eval_time: 2m
        exp_alerts:
          - exp_labels: {severity: critical, job: g826d}
            exp_annotations:
              summary: Prometheus has no target in the job g826d
              description: No outage or breach on its links can raise an alert.
              runbook: /usr/share/doc/g826d/docs/alerts.md#g826monitordown
