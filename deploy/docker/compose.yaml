# A cluster on one Docker host. See docs/deploy.md.
name: osteon

x-osteon: &osteon
  image: osteon
  # `worker-token` builds the image. No service asks a registry for this name.
  pull_policy: never
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-database-url: &database-url postgres://osteon:${POSTGRES_PASSWORD:?put a password in .env}@postgres/osteon
x-store-url: &store-url file:///var/lib/osteon/store

services:
  postgres:
    image: postgres:18
    restart: unless-stopped
    environment:
      POSTGRES_USER: osteon
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?put a password in .env}
    volumes: ["database:/var/lib/postgresql"]
    networks: [database]
    shm_size: 256m
    healthcheck:
      # Over TCP, because the server that sets up a new database answers on the socket and then stops.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=osteon]
      interval: 2s
      retries: 60

  # Makes the workers' token on the first start. Until a token exists the coordinator listens on loopback only.
  worker-token:
    <<: *osteon
    pull_policy: build
    build:
      context: ../..
      dockerfile: deploy/docker/Dockerfile
    entrypoint: [sh, -euc]
    command:
      - |
        cd /var/lib/osteon/token
        if [ ! -s worker ]; then
          osteon token create "compose-workers-$$(date +%s)" --role worker --all-projects >worker.new
          mv worker.new worker
        fi
    environment:
      OSTEON_DATABASE_URL: *database-url
    volumes: ["token:/var/lib/osteon/token"]
    networks: [database]
    depends_on:
      postgres: { condition: service_healthy }

  coordinator:
    <<: *osteon
    command: [coordinator]
    restart: unless-stopped
    stop_grace_period: 30s
    environment:
      OSTEON_DATABASE_URL: *database-url
      OSTEON_STORE: *store-url
      OSTEON_LISTEN: 0.0.0.0:7420
      # Traffic stays on this host while the port is published on loopback. Publish it further only with TLS.
      OSTEON_ALLOW_PLAINTEXT: "true"
    ports: ["127.0.0.1:${PORT:-7420}:7420"]
    volumes: ["store:/var/lib/osteon/store"]
    networks: [database, workers, published]
    healthcheck:
      test: [CMD, curl, --fail, --silent, "http://127.0.0.1:7420/readyz"]
      interval: 5s
      start_period: 60s
    depends_on:
      worker-token: { condition: service_completed_successfully }

  worker:
    <<: *osteon
    command: [worker, "--threads=${WORKER_THREADS:-2}"]
    restart: unless-stopped
    stop_grace_period: 5m
    # Without a limit each worker would count on most of the host's memory.
    mem_limit: ${WORKER_MEMORY:-4g}
    environment:
      OSTEON_COORDINATOR: http://coordinator:7420
      OSTEON_STORE: *store-url
      OSTEON_TOKEN_FILE: /var/lib/osteon/token/worker
    volumes: ["store:/var/lib/osteon/store", "token:/var/lib/osteon/token:ro"]
    networks: [workers]
    depends_on:
      coordinator: { condition: service_healthy }

networks:
  database: { internal: true }
  workers: { internal: true }
  published: {}

volumes:
  database: {}
  store: {}
  token: {}
