# A coordinator and three workers. See docs/operations.md.

x-coppice: &coppice
  image: ${COPPICE_IMAGE:-coppice}
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 30s

services:
  coordinator:
    <<: *coppice
    command:
      - coordinator
      - --listen=0.0.0.0:7411
      - --state=/var/lib/coppice
      - --tls-cert=/run/secrets/tls.crt
      - --tls-key=/run/secrets/tls.key
      - --client-token-file=/run/secrets/client.token
      - --worker-token-file=/run/secrets/worker.token
    ports: ["${COPPICE_PUBLISH:-127.0.0.1:7411}:7411"]
    volumes: ["state:/var/lib/coppice"]
    secrets: [tls.crt, tls.key, client.token, worker.token]

  worker:
    <<: *coppice
    command:
      - worker
      - --coordinator=https://coordinator:7411
      - --tls-ca=/run/secrets/ca.crt
      - --token-file=/run/secrets/worker.token
    secrets: [ca.crt, worker.token]
    deploy:
      replicas: 3

volumes:
  state:

secrets:
  ca.crt:
    file: ${COPPICE_SECRETS:-./secrets}/ca.crt
  tls.crt:
    file: ${COPPICE_SECRETS:-./secrets}/tls.crt
  tls.key:
    file: ${COPPICE_SECRETS:-./secrets}/tls.key
  client.token:
    file: ${COPPICE_SECRETS:-./secrets}/client.token
  worker.token:
    file: ${COPPICE_SECRETS:-./secrets}/worker.token
