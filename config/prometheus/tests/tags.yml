# promtool test rules config/prometheus/tests/tags.yml
rule_files:
  - ../alerts.yml
evaluation_interval: 1m

tests:
  - name: an alert has the tags of its own link, and keeps them over a lost scrape
    interval: 1m
    input_series:
      - series: g826_available{instance="a",link="the \"hop\"",direction="east"}
        values: 0 0 stale 0
      - series: g826_link_tag{instance="a",link="the \"hop\"",direction="east",key="region",value="north"}
        values: 1 1 stale 1
      - series: g826_link_tag{instance="a",link="the \"hop\"",direction="west",key="region",value="north"}
        values: 1 1 stale 1
      - series: g826_link_tag{instance="a",link="the \"hop\"",direction="east",key="customer",value="Harbour Works"}
        values: 1 1 stale 1
      - series: g826_available{instance="b",link="the \"hop\"",direction="east"}
        values: 0x3
    alert_rule_test:
      - alertname: G826LinkUnavailable
        eval_time: 2m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a, link: the "hop", tags: ",customer=Harbour Works,region=north,"}
            exp_annotations: &unavailable
              summary: the "hop" is unavailable
              description: At least one direction has had ten severely errored seconds in a row and has not recovered.
              runbook: /usr/share/doc/g826d/docs/alerts.md#g826linkunavailable
          - exp_labels: {severity: critical, instance: b, link: the "hop"}
            exp_annotations: *unavailable
