# The config of compose.yaml, and a start for /etc/kith/kith.yaml.
neo4j:
  uri: bolt://neo4j:7687
  password: ${NEO4J_PASSWORD}
kafka:
  brokers: [kafka:19092]
graph:
  label: Customer
  key: customerId
  relationships: [FOLLOWS]
  items:
    - {via: [PLACED, CONTAINS], label: Product, title: name}
  traits: [age, region]
exclude: {label: OptedOut}
discover: true
schedule: "@every 5m"
audiences:
  - name: sports
    tag: SportsFan
    seeds: {label: SportsSeed}
