# Verdicts that come late, or that doubt threatens: promtool test rules config/prometheus/tests/doubt.yml
rule_files:
  - ../alerts.yml
evaluation_interval: 1m

tests:
  - name: last month's breach fires for a day from the start of the month
    interval: 1m
    input_series:
      - series: g826d_month_start_timestamp_seconds{instance="a"}
        values: 0x1450
      - series: g826_previous_month_verdict{instance="a",link="hop",direction="east",parameter="esr",verdict="breached"}
        values: 1x1450
      - series: g826_previous_month_verdict{instance="a",link="hop",direction="west",parameter="esr",verdict="breached"}
        values: 0x1450
      - series: g826_previous_month_verdict{instance="a",link="hop",direction="west",parameter="esr",verdict="uncertain"}
        values: 1x1450
      - series: g826_link_tag{instance="a",link="hop",direction="east",key="region",value="north"}
        values: 1x1450
      # The clock of b is a month ahead.
      - series: g826d_month_start_timestamp_seconds{instance="b"}
        values: 2592000x1450
      - series: g826_previous_month_verdict{instance="b",link="hop",direction="east",parameter="esr",verdict="breached"}
        values: 1x1450
    alert_rule_test:
      - alertname: G826PreviousMonthBreached
        eval_time: 1m
        exp_alerts: &previous
          - exp_labels: {severity: warning, instance: a, link: hop, direction: east, parameter: esr, verdict: breached, tags: ",region=north,"}
            exp_annotations:
              summary: hop east breached last month's ESR objective
              description: The month has closed over budget. Its report is ready.
              runbook: /usr/share/doc/g826d/docs/alerts.md#g826previousmonthbreached
      - {alertname: G826PreviousMonthBreached, eval_time: 23h59m, exp_alerts: *previous}
      - {alertname: G826PreviousMonthBreached, eval_time: 24h, exp_alerts: []}

  # The months of "pending" and "stopped" turn at minute 0, and the others' at minute 1500.
  - name: a breach fires once and for a whole day, however late it is known
    interval: 1m
    input_series:
      # Its last readings come in after 25 hours.
      - series: g826d_month_start_timestamp_seconds{instance="pending"}
        values: 0x3000
      - series: g826_previous_month_verdict{instance="pending",link="hop",verdict="breached"}
        values: 0x1499 1x1500
      # Its daemon is stopped for the first 25 hours.
      - series: g826d_month_start_timestamp_seconds{instance="stopped"}
        values: _x1500 0x1500
      - series: g826_previous_month_verdict{instance="stopped",link="hop",verdict="breached"}
        values: _x1500 1x1500
      # It breaches two months in a row.
      - series: g826d_month_start_timestamp_seconds{instance="twice"}
        values: 0x1499 90000x1500
      - series: g826_previous_month_verdict{instance="twice",link="hop",verdict="breached"}
        values: 1x3000
      # It meets the second month, which it has settled two minutes after the turn.
      - series: g826d_month_start_timestamp_seconds{instance="once"}
        values: 0x1499 90000x1500
      - series: g826_previous_month_verdict{instance="once",link="hop",verdict="breached"}
        values: 1x1499 stale _ 0x1498
      # Its daemon is away for three hours after the alert has ended.
      - series: g826d_month_start_timestamp_seconds{instance="away"}
        values: 0x1499 stale _x179 0x1320
      - series: g826_previous_month_verdict{instance="away",link="hop",verdict="breached"}
        values: 1x1499 stale _x179 1x1320
    promql_expr_test:
      - expr: sum by (instance) (count_over_time(ALERTS{alertname="G826PreviousMonthBreached"}[3d]))
        eval_time: 3000m
        exp_samples:
          - {labels: '{instance="pending"}', value: 1440}
          - {labels: '{instance="stopped"}', value: 1440}
          - {labels: '{instance="twice"}', value: 2880}
          - {labels: '{instance="once"}', value: 1440}
          - {labels: '{instance="away"}', value: 1440}

  - name: doubt that lasts warns once it has taken over half of what is left of a budget
    interval: 1m
    input_series:
      - {series: 'g826_month_budget_used_ratio{instance="a",link="hop",direction="east",parameter="sesr"}', values: 0.5x40}
      - {series: 'g826_month_budget_used_max_ratio{instance="a",link="hop",direction="east",parameter="sesr"}', values: 0.75x9 0.8x19 stale 0.8 0.5x8}
      - {series: 'g826_link_tag{instance="a",link="hop",direction="east",key="region",value="north"}', values: 1x40}
      # Its errors are all sure.
      - {series: 'g826_month_budget_used_ratio{link="sure"}', values: 1x40}
      - {series: 'g826_month_budget_used_max_ratio{link="sure"}', values: 1x40}
      # No doubt can change its verdict.
      - {series: 'g826_month_budget_used_ratio{link="breached"}', values: 1.1x40}
      - {series: 'g826_month_budget_used_max_ratio{link="breached"}', values: 9x40}
      # Its far end answers after ten minutes, with counts that clear it.
      - {series: 'g826_month_budget_used_ratio{link="cleared"}', values: 0x40}
      - {series: 'g826_month_budget_used_max_ratio{link="cleared"}', values: 0x14 20x10 0x14}
    alert_rule_test:
      - {alertname: G826VerdictInDoubt, eval_time: 24m, exp_alerts: []}
      - alertname: G826VerdictInDoubt
        eval_time: 25m
        exp_alerts: &in_doubt
          - exp_labels: {severity: warning, instance: a, link: hop, direction: east, parameter: sesr, tags: ",region=north,"}
            exp_annotations:
              summary: With its doubtful seconds, hop east has used 80% of this month's SESR budget
              description: Over 100 %, the month cannot be declared met, though no breach is shown. Its report says where the doubt lies.
              runbook: /usr/share/doc/g826d/docs/alerts.md#g826verdictindoubt
      - {alertname: G826VerdictInDoubt, eval_time: 30m, exp_alerts: *in_doubt}
      - {alertname: G826VerdictInDoubt, eval_time: 32m, exp_alerts: []}
