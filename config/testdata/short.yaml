neo4j:
  uri: neo4j://localhost:7687
  username: neo4j
  password: ${NEO4J_PASSWORD}
kafka:
  brokers: [localhost:9092]
  topic: communities.{audience}     # or one fixed name for all
graph:
  label: User
  key: userId
  relationships: [FOLLOWS]
schedule: "0 * * * *"
audiences:
  - name: sports
    tag: SportsFan
    seeds: {label: SportsSeed}
    signals:
      - property: sportsLikes
      - cypher: "MATCH (u:User)-[:SHARED]->(:Post {topic: 'sports'}) RETURN u, count(*) AS value"
    exclude: {label: OptedOut}
