# Alerts for g826d; docs/alerts.md says what to do about each.
#
# Link names are unique only within a daemon. So every rule names the labels that it drops
# (without, ignoring), and keeps instance and whatever else the scrape adds.
groups:
  # last_over_time bridges a lost scrape or a restart, which would otherwise resolve an
  # alert and raise it again.
  - name: g826d-objectives
    rules:
      # No "for": the verdict rests on settled seconds, so waiting makes it no surer.
      - alert: G826ObjectiveBreached
        expr: last_over_time(g826_month_verdict{verdict="breached"}[5m]) == 1
        labels:
          severity: critical
          # The link's tags, as ",customer=Port,region=north,", for Alertmanager to route by.
          tags: &tags >-
            {{ with printf "max by (key, value) (last_over_time(g826_link_tag{instance=%q,link=%q}[5m]))" $labels.instance $labels.link | query -}}
            {{ range sortByLabel "key" . }},{{ .Labels.key }}={{ .Labels.value }}{{ end }},{{ end }}
        annotations:
          summary: "{{ $labels.link }} {{ $labels.direction }} has breached this month's {{ $labels.parameter | toUpper }} objective"
          description: The whole month's budget is spent. Error-free running from here on cannot bring it back.
          runbook: /usr/share/doc/g826d/docs/alerts.md#g826objectivebreached

      # When last month's breach was first seen. That can be days into the new month, since the
      # verdict waits for the month's last readings. The series keeps its value until the month turns.
      - record: direction_parameter:g826_previous_month_breached:since
        expr: |
          last_over_time(direction_parameter:g826_previous_month_breached:since[1d])
            >= ignoring (link, direction, parameter, verdict) group_left
            last_over_time(g826d_month_start_timestamp_seconds[1d])
          or
          time() * (g826_previous_month_verdict{verdict="breached"} == 1)

      # The last line leaves out a daemon whose clock is in a month that has not begun.
      - alert: G826PreviousMonthBreached
        expr: |
          last_over_time(g826_previous_month_verdict{verdict="breached"}[5m]) == 1
          and time() - direction_parameter:g826_previous_month_breached:since < 86400
          and ignoring (link, direction, parameter, verdict)
          last_over_time(g826d_month_start_timestamp_seconds[5m]) <= time()
        labels:
          severity: warning
          tags: *tags
        annotations:
          summary: "{{ $labels.link }} {{ $labels.direction }} breached last month's {{ $labels.parameter | toUpper }} objective"
          description: The month has closed over budget. Its report is ready.
          runbook: /usr/share/doc/g826d/docs/alerts.md#g826previousmonthbreached

      # Early in a month a single SES makes the ratio worse than the objective, hence the half.
      - alert: G826BudgetAtRisk
        expr: |
          last_over_time(g826_month_budget_used_ratio[5m]) >= 0.5
          and ignoring (verdict)
          last_over_time(g826_month_verdict{verdict="at_risk"}[5m]) == 1
        for: 5m
        labels:
          severity: warning
          tags: *tags
        annotations:
          summary: "{{ $labels.link }} {{ $labels.direction }} has used {{ $value | humanizePercentage }} of this month's {{ $labels.parameter | toUpper }} budget"
          description: The ratio so far is worse than the objective. At this rate the month ends in a breach.
          runbook: /usr/share/doc/g826d/docs/alerts.md#g826budgetatrisk

      # Doubt has taken over half of what the sure errors leave of the budget. "for" gives a
      # radio that was silent in a fade the time to answer again, which often ends the doubt.
      - alert: G826VerdictInDoubt
        expr: |
          last_over_time(g826_month_budget_used_max_ratio[5m])
          > (1 + (last_over_time(g826_month_budget_used_ratio[5m]) <= 1)) / 2
        for: 15m
        labels:
          severity: warning
          tags: *tags
        annotations:
          summary: "With its doubtful seconds, {{ $labels.link }} {{ $labels.direction }} has used {{ $value | humanizePercentage }} of this month's {{ $labels.parameter | toUpper }} budget"
          description: Over 100 %, the month cannot be declared met, though no breach is shown. Its report says where the doubt lies.
          runbook: /usr/share/doc/g826d/docs/alerts.md#g826verdictindoubt

  - name: g826d-links
    rules:
      # No "for": the ten-second rule has done the waiting. If the radios fall silent during
      # an outage, the state is no longer known; this alert then lasts until G826SourceDown fires.
      # A path is left out while the alert of one of its hops tells of the outage. A path's
      # state lags behind its hops', hence the longer range.
      - alert: G826LinkUnavailable
        expr: |
          min without (direction) (last_over_time(g826_available[2m])) == 0
          unless
          max without (direction, hop_link, hop_direction) (
            last_over_time(g826_path_hop_info[2m])
            and ignoring (link, direction, hop_direction)
            label_replace(min_over_time(g826_available[4m]) == 0, "hop_link", "$1", "link", "((?s).*)")
          )
        labels:
          severity: critical
          tags: *tags
        annotations:
          summary: "{{ $labels.link }} is unavailable"
          description: At least one direction has had ten severely errored seconds in a row and has not recovered.
          runbook: /usr/share/doc/g826d/docs/alerts.md#g826linkunavailable

      # The far radio is often reached through the link, so an outage in either direction
      # silences both. "for" covers the daemon's start and the far end's return after an outage.
      - alert: G826SourceDown
        expr: g826_source_up == 0 unless ignoring (direction) g826_available == 0
        for: 2m
        labels:
          severity: warning
          tags: *tags
        annotations:
          summary: "The radio of {{ $labels.link }} {{ $labels.direction }} gives no usable readings"
          description: This direction is not being measured. The link itself may be carrying traffic.
          runbook: /usr/share/doc/g826d/docs/alerts.md#g826sourcedown

      # 36 s is 1 % of an hour. The available seconds would be a poor divisor: they lag, and a
      # daemon that has just started has few. A gap that is still open is G826SourceDown's.
      # A path's gaps are those of its hops.
      - alert: G826CoverageLow
        expr: |
          round(increase(g826_unmeasured_seconds_total[1h])) > 36
          unless ignoring (direction) g826_available == 0
          unless ignoring (hop_link, hop_direction) last_over_time(g826_path_hop_info[1h])
        for: 5m
        labels:
          severity: warning
          tags: *tags
        annotations:
          summary: "Over 1 % of the last hour of {{ $labels.link }} {{ $labels.direction }} was not measured"
          description: Gaps of about {{ $value | humanizeDuration }} in all have ended in the last hour. A month with too many gaps cannot be declared met.
          runbook: /usr/share/doc/g826d/docs/alerts.md#g826coveragelow

  - name: g826d-daemon
    rules:
      - alert: G826StoreFailing
        expr: g826d_store_healthy == 0
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: g826d on {{ $labels.instance }} cannot save its counts
          description: Counts and evidence that are not saved are lost if the daemon stops.
          runbook: /usr/share/doc/g826d/docs/alerts.md#g826storefailing

      # One step of the clock, as at boot, shows for 60 s and is no cause for alarm.
      - alert: G826ClockWrong
        expr: g826d_clock_healthy == 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: The clock of g826d on {{ $labels.instance }} is wrong
          description: It keeps stepping, or is behind the seconds already stored. Seconds cannot be placed in their month reliably.
          runbook: /usr/share/doc/g826d/docs/alerts.md#g826clockwrong

      # "for" leaves whoever is editing the file time to mend it.
      - alert: G826ReloadFailed
        expr: g826d_config_last_reload_successful == 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: g826d on {{ $labels.instance }} has refused its new configuration
          description: It is monitoring with the one it had. Run "g826d check" before any restart.
          runbook: /usr/share/doc/g826d/docs/alerts.md#g826reloadfailed

      # absent() catches a scrape job that is missing or has another name.
      - alert: G826MonitorDown
        expr: up{job="g826d"} == 0 or absent(up{job="g826d"})
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: "{{ with $labels.instance }}g826d on {{ . }} does not answer{{ else }}Prometheus has no target in the job g826d{{ end }}"
          description: No outage or breach on its links can raise an alert.
          runbook: /usr/share/doc/g826d/docs/alerts.md#g826monitordown
