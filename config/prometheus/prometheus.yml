# A Prometheus beside one g826d. The rule files are looked for next to this file.
global:
  scrape_interval: 15s
  evaluation_interval: 15s
  # Where sites share an Alertmanager, a name of its own keeps each site's alerts apart.
  # external_labels:
  #   site: ridge

rule_files:
  - alerts.yml
  - fleet.yml

alerting:
  alertmanagers:
    - static_configs:
        - targets: ["127.0.0.1:9093"]

scrape_configs:
  # G826MonitorDown and the fleet dashboard find the daemons by this job name.
  - job_name: g826d
    static_configs:
      - targets: ["127.0.0.1:10826"]
    # For a daemon with a certificate and a password in its [http] table. The target
    # is then a name or address that the certificate holds.
    # scheme: https
    # tls_config:
    #   ca_file: /etc/prometheus/g826d-ca.pem
    # basic_auth:
    #   username: prometheus
    #   password_file: /etc/prometheus/g826d-password
