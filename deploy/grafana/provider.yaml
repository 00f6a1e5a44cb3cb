apiVersion: 1
providers:
  - name: wickwatch
    type: file
    options:
      path: /etc/grafana/dashboards
