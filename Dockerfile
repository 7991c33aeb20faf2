FROM python:3.13-slim AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY alembic alembic
COPY db db
COPY models models
COPY service service
RUN python -m venv /opt/casecast && /opt/casecast/bin/pip install --no-cache-dir -c constraints.txt .

FROM python:3.13-slim
# LightGBM needs the OpenMP runtime, which the slim image lacks.
RUN apt-get update && apt-get install -y --no-install-recommends libgomp1 && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --create-home casecast && install -d -o casecast /data
COPY --from=build /opt/casecast /opt/casecast
ENV PATH=/opt/casecast/bin:$PATH CASECAST_DATABASE_URL=sqlite:////data/casecast.db
USER 10001
VOLUME /data
WORKDIR /data
EXPOSE 8000
# It listens beyond loopback, so it refuses to start without CASECAST_API_KEYS.
CMD ["casecast", "serve", "--host", "0.0.0.0"]
