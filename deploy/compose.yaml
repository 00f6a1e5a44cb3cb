# The servers that several hosts share. docs/many-rigs.md says how to start them.
name: wickwatch

services:
  mosquitto:
    image: eclipse-mosquitto:2
    restart: unless-stopped
    ports: ["1883:1883"]
    volumes:
      - ./mosquitto/mosquitto.conf:/mosquitto/config/mosquitto.conf:ro
      - ./mosquitto/acl:/mosquitto/config/acl:ro
      - mosquitto:/mosquitto/data

  influxdb:
    image: influxdb:2.7
    restart: unless-stopped
    ports: ["${LISTEN:-127.0.0.1}:8086:8086"]
    environment:
      DOCKER_INFLUXDB_INIT_MODE: setup
      DOCKER_INFLUXDB_INIT_USERNAME: admin
      DOCKER_INFLUXDB_INIT_PASSWORD: ${ADMIN_PASSWORD:?set it in deploy/.env}
      DOCKER_INFLUXDB_INIT_ORG: wickwatch
      DOCKER_INFLUXDB_INIT_BUCKET: wickwatch
      DOCKER_INFLUXDB_INIT_ADMIN_TOKEN: ${WICKWATCH_INFLUX_TOKEN:?set it in deploy/.env}
    volumes:
      - influxdb:/var/lib/influxdb2
      - influxdb-config:/etc/influxdb2

  grafana:
    image: grafana/grafana:11.6.0
    restart: unless-stopped
    depends_on: [influxdb]
    ports: ["${LISTEN:-127.0.0.1}:3000:3000"]
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${ADMIN_PASSWORD:?set it in deploy/.env}
      WICKWATCH_INFLUX_TOKEN: ${WICKWATCH_INFLUX_TOKEN:?set it in deploy/.env}
    volumes:
      - ./grafana/datasource.yaml:/etc/grafana/provisioning/datasources/wickwatch.yaml:ro
      - ./grafana/provider.yaml:/etc/grafana/provisioning/dashboards/wickwatch.yaml:ro
      - ./grafana/dashboard.json:/etc/grafana/dashboards/wickwatch.json:ro
      - grafana:/var/lib/grafana

volumes:
  mosquitto:
  influxdb:
  influxdb-config:
  grafana:
