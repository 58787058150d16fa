# What a path adds to the alerts of its hops: promtool test rules config/prometheus/tests/paths.yml
rule_files: [../alerts.yml, ../fleet.yml]
evaluation_interval: 1m
tests:
  - name: a hop's outage raises one alert, however many paths run over it, and though they lag
    interval: 1m
    input_series:
      - {series: 'g826_available{instance="a",link="ridge",direction="east"}', values: 1 0 0 1x7}
      - {series: 'g826_available{instance="a",link="harbour",direction="east"}', values: 1x10}
      - {series: 'g826_available{instance="a",link="coast",direction="out"}', values: 1 0 0 0 1x6}
      - {series: 'g826_available{instance="a",link="inland",direction="out"}', values: 1 1 0 0 1x6}
      - series: g826_path_hop_info{instance="a",link="coast",direction="out",hop_link="ridge",hop_direction="east"}
        values: 1x10
      - series: g826_path_hop_info{instance="a",link="coast",direction="out",hop_link="harbour",hop_direction="east"}
        values: 1x10
      - series: g826_path_hop_info{instance="a",link="inland",direction="out",hop_link="ridge",hop_direction="east"}
        values: 1x10
    promql_expr_test:
      - expr: sum by (alertname, link) (count_over_time(ALERTS{link!=""}[15m]))
        eval_time: 10m
        exp_samples:
          - {labels: '{alertname="G826LinkUnavailable",link="ridge"}', value: 2}

  - name: an outage that no hop shows is the path's alert, whatever another daemon's hop does
    interval: 1m
    input_series:
      - {series: 'g826_available{instance="a",link="ridge",direction="east"}', values: 1x3}
      - {series: 'g826_available{instance="b",link="ridge",direction="east"}', values: 1 0 1 1}
      - {series: 'g826_available{instance="a",link="coast",direction="out"}', values: 1 0 1 1}
      - series: g826_path_hop_info{instance="a",link="coast",direction="out",hop_link="ridge",hop_direction="east"}
        values: 1x3
    promql_expr_test:
      - expr: sum by (alertname, link) (count_over_time(ALERTS{instance="a"}[15m]))
        eval_time: 3m
        exp_samples:
          - {labels: '{alertname="G826LinkUnavailable",link="coast"}', value: 1}

  - name: a hop's gap is told once, and a path's breach is its own
    interval: 1m
    input_series:
      - {series: 'g826_unmeasured_seconds_total{instance="a",link="ridge",direction="east"}', values: 0x59 120x20}
      - {series: 'g826_unmeasured_seconds_total{instance="a",link="coast",direction="out"}', values: 0x59 120x20}
      - series: g826_month_verdict{instance="a",link="coast",direction="out",parameter="sesr",verdict="breached"}
        values: 1x80
      - series: g826_path_hop_info{instance="a",link="coast",direction="out",hop_link="ridge",hop_direction="east"}
        values: 1x80
      - {series: 'g826_source_up{instance="a",link="ridge",direction="east"}', values: 1x80}
    promql_expr_test:
      - expr: count by (alertname, link) (ALERTS{link!=""})
        eval_time: 70m
        exp_samples:
          - {labels: '{alertname="G826CoverageLow",link="ridge"}', value: 1}
          - {labels: '{alertname="G826ObjectiveBreached",link="coast"}', value: 1}
      - expr: instance:g826_links:count
        eval_time: 70m
        exp_samples:
          - {labels: 'instance:g826_links:count{instance="a"}', value: 2}
