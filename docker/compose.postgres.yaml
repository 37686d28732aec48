# Servers and workers on one PostgreSQL. For more workers: up --scale worker=N
name: overfly-postgres

x-overfly: &overfly
  build:
    context: ..
    dockerfile: docker/Dockerfile
  environment:
    OVERFLY_DATABASE: postgres://overfly@postgres/overfly
    PGPASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
    # The port is published on loopback only. Make a key before you publish it further.
    OVERFLY_ALLOW_UNAUTHENTICATED: "true"
  depends_on:
    postgres:
      condition: service_healthy
  # Longer than shutdown_grace_s, so that running jobs are handed back.
  stop_grace_period: 15s
  restart: unless-stopped

services:
  server:
    <<: *overfly
    command: ["serve", "--workers", "0"]
    ports:
      - "127.0.0.1:8080:8080"

  worker:
    <<: *overfly
    # It listens only for the health check and for Prometheus.
    command: ["worker", "--listen", "0.0.0.0:8080"]
    deploy:
      replicas: 2

  postgres:
    image: postgres:15-bookworm
    environment:
      POSTGRES_USER: overfly
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, which the image does not open until it has made the database.
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "overfly"]
      interval: 2s
      retries: 30
    restart: unless-stopped

volumes:
  postgres:
