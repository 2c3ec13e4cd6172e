# Merge this into your own configuration. Paths are relative to this file. See docs/monitoring.md.
global:
  scrape_interval: 15s
  evaluation_interval: 1m

rule_files:
  - alerts.yml

scrape_configs:
  # The alerts select this job by its name.
  - job_name: osteon
    scheme: https
    # For a private authority:
    # tls_config:
    #   ca_file: ca.pem
    authorization:
      # osteon token create prometheus --role viewer --all-projects >osteon.token
      credentials_file: osteon.token
    static_configs:
      # Every coordinator, never a load balancer: each counts only what it has done itself.
      - targets:
          - osteon-1.example.org:7420
          - osteon-2.example.org:7420
