# PostgreSQL, a Prefect server and a worker for one project. See docs/operations.md.
#   cp deploy/env.example deploy/.env      # then fill it in
#   docker compose -f deploy/compose.yaml up --build --detach

x-meterline: &meterline
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  init: true
  restart: unless-stopped

services:
  postgres:
    image: postgres:17
    restart: unless-stopped
    shm_size: 512m
    command: ["postgres", "-c", "shared_buffers=256MB", "-c", "max_wal_size=2GB"]
    environment:
      POSTGRES_USER: meterline
      POSTGRES_DB: meterline
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in deploy/.env}
    ports:
      - "127.0.0.1:5432:5432"
    volumes:
      - warehouse:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "meterline"]
      interval: 5s
      retries: 24

  prefect:
    <<: *meterline
    command: ["prefect", "server", "start", "--host", "0.0.0.0"]
    environment:
      PREFECT_HOME: /prefect
      PREFECT_SERVER_API_AUTH_STRING: ${PREFECT_LOGIN:?set it in deploy/.env}
      PREFECT_SERVER_UI_API_URL: /api
      PREFECT_SERVER_UI_STATIC_DIRECTORY: /prefect/ui
      PREFECT_SERVER_SERVICES_DB_VACUUM_ENABLED: events,flow_runs
      PREFECT_SERVER_SERVICES_DB_VACUUM_RETENTION_PERIOD: P30D
    ports:
      - "127.0.0.1:4200:4200"
    volumes:
      - prefect:/prefect
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import urllib.request; urllib.request.urlopen("http://127.0.0.1:4200/api/health")
      interval: 10s
      retries: 18

  worker:
    <<: *meterline
    user: ${PROJECT_OWNER:-1000:1000}
    command:
      - sh
      - -c
      - meterline deploy --name compose && exec prefect worker start --pool meterline --limit 1
    # Also whatever secrets meterline.toml names, for feeds and alerts.
    env_file: .env
    environment:
      PREFECT_API_URL: http://prefect:4200/api
      PREFECT_API_AUTH_STRING: ${PREFECT_LOGIN}
      # The containers' own network does not leave this machine.
      METERLINE_DATABASE_URL: postgresql://meterline@postgres/meterline?sslmode=disable
      PGPASSWORD: ${POSTGRES_PASSWORD}
    volumes:
      - ${PROJECT_FOLDER:?set it in deploy/.env}:/project
    depends_on:
      postgres:
        condition: service_healthy
      prefect:
        condition: service_healthy

volumes:
  warehouse:
  prefect:
