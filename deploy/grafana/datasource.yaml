apiVersion: 1
datasources:
  - name: Wickwatch
    uid: wickwatch
    type: influxdb
    access: proxy
    url: http://influxdb:8086
    isDefault: true
    jsonData:
      version: InfluxQL
      dbName: wickwatch
      timeInterval: 1s
      httpHeaderName1: Authorization
    secureJsonData:
      httpHeaderValue1: Token $WICKWATCH_INFLUX_TOKEN
