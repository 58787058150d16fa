# promtool test rules config/prometheus/tests/fleet.yml
#
# Daemons a and b both have a link called hop.
rule_files:
  - ../fleet.yml
evaluation_interval: 1m

tests:
  - name: a link is unavailable by either direction, and available only by all
    interval: 1m
    input_series:
      - {series: 'g826_source_up{instance="a",link="hop",direction="east"}', values: "1"}
      - {series: 'g826_source_up{instance="a",link="hop",direction="west"}', values: "0"}
      - {series: 'g826_available{instance="a",link="hop",direction="east"}', values: "0"}
      - {series: 'g826_source_up{instance="a",link="half-known",direction="east"}', values: "1"}
      - {series: 'g826_source_up{instance="a",link="half-known",direction="west"}', values: "0"}
      - {series: 'g826_available{instance="a",link="half-known",direction="east"}', values: "1"}
      - {series: 'g826_source_up{instance="b",link="hop",direction="east"}', values: "1"}
      - {series: 'g826_source_up{instance="b",link="hop",direction="west"}', values: "1"}
      - {series: 'g826_available{instance="b",link="hop",direction="east"}', values: "1"}
      - {series: 'g826_available{instance="b",link="hop",direction="west"}', values: "1"}
    promql_expr_test:
      - expr: link:g826_available:min
        exp_samples:
          - {labels: 'link:g826_available:min{instance="a",link="hop"}', value: 0}
          - {labels: 'link:g826_available:min{instance="b",link="hop"}', value: 1}
      - expr: link:g826_source_up:min
        exp_samples:
          - {labels: 'link:g826_source_up:min{instance="a",link="hop"}', value: 0}
          - {labels: 'link:g826_source_up:min{instance="a",link="half-known"}', value: 0}
          - {labels: 'link:g826_source_up:min{instance="b",link="hop"}', value: 1}
      - expr: '{__name__=~"instance:g826_(links|links_unavailable|sources_down):count"}'
        exp_samples:
          - {labels: 'instance:g826_links:count{instance="a"}', value: 2}
          - {labels: 'instance:g826_links:count{instance="b"}', value: 1}
          - {labels: 'instance:g826_links_unavailable:count{instance="a"}', value: 1}
          - {labels: 'instance:g826_links_unavailable:count{instance="b"}', value: 0}
          - {labels: 'instance:g826_sources_down:count{instance="a"}', value: 2}
          - {labels: 'instance:g826_sources_down:count{instance="b"}', value: 0}

  - name: a link has its worst verdict, and is counted once
    interval: 1m
    input_series:
      - {series: 'g826_source_up{instance="a",link="hop",direction="east"}', values: "1"}
      - {series: 'g826_source_up{instance="b",link="hop",direction="east"}', values: "1"}
      - {series: 'g826_month_verdict{instance="a",link="hop",direction="east",parameter="esr",verdict="breached"}', values: "1"}
      - {series: 'g826_month_verdict{instance="a",link="hop",direction="west",parameter="esr",verdict="breached"}', values: "1"}
      - {series: 'g826_month_verdict{instance="a",link="hop",direction="east",parameter="sesr",verdict="at_risk"}', values: "1"}
      - {series: 'g826_month_verdict{instance="b",link="hop",direction="east",parameter="esr",verdict="breached"}', values: "0"}
      - {series: 'g826_month_verdict{instance="b",link="hop",direction="east",parameter="esr",verdict="at_risk"}', values: "1"}
      - {series: 'g826_month_verdict{instance="b",link="new",direction="east",parameter="esr",verdict="within"}', values: "1"}
      - {series: 'g826_month_verdict{instance="b",link="new",direction="west",parameter="esr",verdict="uncertain"}', values: "1"}
      - {series: 'g826_month_verdict{instance="b",link="good",direction="east",parameter="esr",verdict="within"}', values: "1"}
      - {series: 'g826_previous_month_verdict{instance="a",link="hop",direction="east",parameter="esr",verdict="breached"}', values: "0"}
      - {series: 'g826_previous_month_verdict{instance="a",link="hop",direction="east",parameter="esr",verdict="met"}', values: "1"}
      - {series: 'g826_previous_month_verdict{instance="b",link="hop",direction="east",parameter="esr",verdict="breached"}', values: "1"}
      - {series: 'g826_previous_month_verdict{instance="b",link="hop",direction="west",parameter="esr",verdict="met"}', values: "1"}
      - {series: 'g826_previous_month_verdict{instance="b",link="new",direction="east",parameter="esr",verdict="uncertain"}', values: "1"}
    promql_expr_test:
      - expr: link:g826_month_verdict_rank:max
        exp_samples:
          - {labels: 'link:g826_month_verdict_rank:max{instance="a",link="hop"}', value: 3}
          - {labels: 'link:g826_month_verdict_rank:max{instance="b",link="hop"}', value: 2}
          - {labels: 'link:g826_month_verdict_rank:max{instance="b",link="new"}', value: 1}
          - {labels: 'link:g826_month_verdict_rank:max{instance="b",link="good"}', value: 0}
      - expr: link:g826_previous_month_verdict_rank:max
        exp_samples:
          - {labels: 'link:g826_previous_month_verdict_rank:max{instance="a",link="hop"}', value: 0}
          - {labels: 'link:g826_previous_month_verdict_rank:max{instance="b",link="hop"}', value: 3}
          - {labels: 'link:g826_previous_month_verdict_rank:max{instance="b",link="new"}', value: 1}
      - expr: '{__name__=~"instance:g826_links_(breached|at_risk):count"}'
        exp_samples:
          - {labels: 'instance:g826_links_breached:count{instance="a"}', value: 1}
          - {labels: 'instance:g826_links_breached:count{instance="b"}', value: 0}
          - {labels: 'instance:g826_links_at_risk:count{instance="a"}', value: 0}
          - {labels: 'instance:g826_links_at_risk:count{instance="b"}', value: 1}

  - name: ratios are those of the worse direction, and keep the scrape's labels
    interval: 1m
    input_series:
      - {series: 'g826_month_availability_ratio{site="ridge",link="hop",direction="east"}', values: "1"}
      - {series: 'g826_month_availability_ratio{site="ridge",link="hop",direction="west"}', values: "0.75"}
      - {series: 'g826_month_coverage_ratio{site="ridge",link="hop",direction="east"}', values: "0.5"}
      - {series: 'g826_month_coverage_ratio{site="ridge",link="hop",direction="west"}', values: "1"}
      - {series: 'g826_month_budget_used_ratio{site="ridge",link="hop",direction="east",parameter="esr"}', values: "0.25"}
      - {series: 'g826_month_budget_used_ratio{site="ridge",link="hop",direction="west",parameter="esr"}', values: "1.5"}
      - {series: 'g826_month_budget_used_ratio{site="ridge",link="hop",direction="west",parameter="sesr"}', values: "0"}
    promql_expr_test:
      - expr: '{__name__=~"link.*_ratio:.+"}'
        exp_samples:
          - {labels: 'link:g826_month_availability_ratio:min{site="ridge",link="hop"}', value: 0.75}
          - {labels: 'link:g826_month_coverage_ratio:min{site="ridge",link="hop"}', value: 0.5}
          - {labels: 'link_parameter:g826_month_budget_used_ratio:max{site="ridge",link="hop",parameter="esr"}', value: 1.5}
          - {labels: 'link_parameter:g826_month_budget_used_ratio:max{site="ridge",link="hop",parameter="sesr"}', value: 0}

  - name: a path has its hops, and is not available while one direction is not known
    interval: 1m
    input_series:
      - {series: 'g826_path_hop_info{link="coast",direction="out",hop_link="a",hop_direction="east"}', values: "1"}
      - {series: 'g826_path_hop_info{link="coast",direction="out",hop_link="b",hop_direction="east"}', values: "1"}
      - {series: 'g826_path_hop_info{link="coast",direction="back",hop_link="c",hop_direction="west"}', values: "1"}
      - {series: 'g826_month_available_seconds{link="coast",direction="out"}', values: "900"}
      - {series: 'g826_month_available_seconds{link="coast",direction="back"}', values: "0"}
      - {series: 'g826_available{link="coast",direction="out"}', values: "1"}
    promql_expr_test:
      - expr: '{__name__=~"link:.+"}'
        exp_samples:
          - {labels: 'link:g826_path_hops:max{link="coast"}', value: 2}

  - name: doubt and the receive level are those of the worse direction
    interval: 1m
    input_series:
      - {series: 'g826_month_budget_used_max_ratio{link="hop",direction="east",parameter="sesr"}', values: "0.25"}
      - {series: 'g826_month_budget_used_max_ratio{link="hop",direction="west",parameter="sesr"}', values: "1.5"}
      - {series: 'g826_receive_level_dbm{link="hop",direction="east"}', values: "-71"}
      - {series: 'g826_receive_level_dbm{link="hop",direction="west"}', values: "-42"}
    promql_expr_test:
      - expr: '{__name__=~"link.+"}'
        exp_samples:
          - {labels: 'link_parameter:g826_month_budget_used_max_ratio:max{link="hop",parameter="sesr"}', value: 1.5}
          - {labels: 'link:g826_receive_level_dbm:min{link="hop"}', value: -71}

  - name: a daemon that does not answer is not recorded as healthy
    interval: 1m
    input_series:
      - {series: 'g826_source_up{instance="a",link="hop",direction="east"}', values: 1 stale}
      - {series: 'g826_available{instance="a",link="hop",direction="east"}', values: 1 stale}
    promql_expr_test:
      - {expr: '{__name__=~".+:g826_.+"}', eval_time: 1m, exp_samples: []}
