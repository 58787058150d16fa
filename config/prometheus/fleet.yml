# Recording rules: one figure a link and one a daemon, for the fleet dashboard and for a
# central Prometheus. docs/fleet.md lists them.
groups:
  # One group, since the daemon's figures are made from the links' in the same pass.
  - name: g826d-fleet
    rules:
      # One direction is enough to make a link unavailable, but it takes all to call it available.
      # A path has no source, so its directions are found by their counts.
      - record: link:g826_available:min
        expr: |
          min without (direction) (g826_available) == 0
          or
          min without (direction) (g826_available)
            unless ignoring (direction) ((g826_source_up or g826_month_available_seconds) unless g826_available)

      - record: link:g826_source_up:min
        expr: min without (direction) (g826_source_up)

      - record: link:g826_month_availability_ratio:min
        expr: min without (direction) (g826_month_availability_ratio)

      - record: link:g826_month_coverage_ratio:min
        expr: min without (direction) (g826_month_coverage_ratio)

      - record: link_parameter:g826_month_budget_used_ratio:max
        expr: max without (direction) (g826_month_budget_used_ratio)

      - record: link_parameter:g826_month_budget_used_max_ratio:max
        expr: max without (direction) (g826_month_budget_used_max_ratio)

      - record: link:g826_receive_level_dbm:min
        expr: min without (direction) (g826_receive_level_dbm)

      - record: link:g826_path_hops:max
        expr: max without (direction) (count without (hop_link, hop_direction) (g826_path_hop_info))

      # The link's worst verdict as a number that sorts.
      - record: link:g826_month_verdict_rank:max
        expr: |
          max without (direction, parameter, verdict) (
               3 * (g826_month_verdict{verdict="breached"} == 1)
            or 2 * (g826_month_verdict{verdict="at_risk"} == 1)
            or 1 * (g826_month_verdict{verdict="uncertain"} == 1)
            or 0 * (g826_month_verdict{verdict="within"} == 1)
          )

      - record: link:g826_previous_month_verdict_rank:max
        expr: |
          max without (direction, parameter, verdict) (
               3 * (g826_previous_month_verdict{verdict="breached"} == 1)
            or 1 * (g826_previous_month_verdict{verdict="uncertain"} == 1)
            or 0 * (g826_previous_month_verdict{verdict="met"} == 1)
          )

      # A path has no source.
      - record: instance:g826_links:count
        expr: count without (link) (link:g826_source_up:min or link:g826_path_hops:max)

      # Each "or" gives a daemon with no such link a 0, where count() gives nothing.
      - record: instance:g826_links_unavailable:count
        expr: count without (link) (link:g826_available:min == 0) or 0 * instance:g826_links:count

      - record: instance:g826_links_breached:count
        expr: count without (link) (link:g826_month_verdict_rank:max == 3) or 0 * instance:g826_links:count

      - record: instance:g826_links_at_risk:count
        expr: count without (link) (link:g826_month_verdict_rank:max == 2) or 0 * instance:g826_links:count

      - record: instance:g826_sources_down:count
        expr: count without (link, direction) (g826_source_up == 0) or 0 * instance:g826_links:count
