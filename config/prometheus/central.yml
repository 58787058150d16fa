# A central Prometheus that federates from one Prometheus a site; see docs/fleet.md.
# It loads neither alerts.yml nor fleet.yml: the sites evaluate both.
global:
  scrape_interval: 1m
  scrape_timeout: 30s

scrape_configs:
  # The fleet dashboard finds the sites by this job name.
  - job_name: g826d-sites
    metrics_path: /federate
    honor_labels: true
    params:
      "match[]":
        # What the fleet dashboard needs.
        - '{__name__=~"(link|link_parameter|instance):g826_.+"}'
        - 'up{job="g826d"}'
        # What the link dashboard needs. Leave it out where bandwidth is scarce.
        - '{__name__=~"g826d?_.+"}'
    static_configs:
      - targets: ["192.0.2.11:9090"]
        labels: {site: ridge}
      - targets: ["192.0.2.12:9090"]
        labels: {site: harbour}
    metric_relabel_configs:
      # Every site calls its daemon 127.0.0.1:10826, and the dashboards tell daemons
      # apart by instance, so it becomes ridge/127.0.0.1:10826.
      - source_labels: [site, instance]
        separator: /
        target_label: instance
