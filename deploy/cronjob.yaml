# An hourly `kith sync`. Put in your image and your config, then:
#   kubectl create secret generic kith --from-file=neo4j-password=FILE
#   kubectl apply -f deploy/cronjob.yaml
apiVersion: v1
kind: ConfigMap
metadata:
  name: kith
data:
  kith.yaml: |
    neo4j:
      uri: neo4j://neo4j:7687
      password: ${NEO4J_PASSWORD}
    kafka:
      brokers: [kafka:9092]
    graph:
      label: User
      key: userId
      relationships: [FOLLOWS]
    audiences:
      - name: sports
        tag: SportsFan
        seeds: {label: SportsSeed}
---
apiVersion: batch/v1
kind: CronJob
metadata:
  name: kith
spec:
  schedule: "0 * * * *"
  timeZone: Etc/UTC
  concurrencyPolicy: Forbid
  jobTemplate:
    spec:
      backoffLimit: 3
      activeDeadlineSeconds: 3300
      podFailurePolicy:
        rules:
          # A bad config (2) or a held audience (4) needs a person, and no retry.
          - action: FailJob
            onExitCodes: {containerName: kith, operator: In, values: [2, 4]}
      template:
        spec:
          restartPolicy: Never
          terminationGracePeriodSeconds: 60 # to finish the batch and send what is committed
          automountServiceAccountToken: false
          securityContext:
            runAsNonRoot: true
            runAsUser: 65532
            runAsGroup: 65532
            seccompProfile: {type: RuntimeDefault}
          containers:
            - name: kith
              image: registry.example.com/kith:latest
              args: [sync, --json, -c, /etc/kith/kith.yaml]
              env:
                - name: NEO4J_PASSWORD
                  valueFrom:
                    secretKeyRef: {name: kith, key: neo4j-password}
              resources:
                requests: {cpu: "2", memory: 2Gi}
                limits: {memory: 2Gi} # kith reads this limit, and refuses a graph that cannot fit
              securityContext:
                allowPrivilegeEscalation: false
                readOnlyRootFilesystem: true
                capabilities: {drop: [ALL]}
              volumeMounts:
                - {name: config, mountPath: /etc/kith, readOnly: true}
          volumes:
            - name: config
              configMap: {name: kith}
