# Build from the top of the checkout: docker build -f deploy/Dockerfile -t meterline .
FROM python:3.11-slim

ENV PYTHONUNBUFFERED=1 \
    PIP_NO_CACHE_DIR=1 \
    PREFECT_HOME=/tmp/prefect \
    DO_NOT_TRACK=1 \
    GX_ANALYTICS_ENABLED=false \
    PREFECT_SERVER_ANALYTICS_ENABLED=false \
    PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT=false \
    PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY=false

COPY deploy/requirements.txt /source/deploy/requirements.txt
RUN pip install --requirement /source/deploy/requirements.txt
COPY . /source
RUN pip install --no-deps /source && pip check && rm -r /source

RUN useradd --create-home --uid 1000 meterline && install -d -o meterline /project /prefect
USER meterline
WORKDIR /project
CMD ["meterline", "serve", "--hide-password"]
