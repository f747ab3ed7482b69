# Build from the top of the checkout: docker build -f deploy/Dockerfile -t yakkan .
FROM python:3.11-slim-bookworm

RUN apt-get update \
    && apt-get install -y --no-install-recommends libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 fontconfig \
       fonts-morisawa-bizud-gothic fonts-noto-cjk postgresql-client \
    && rm -rf /var/lib/apt/lists/*

COPY requirements.txt /src/
RUN pip install --no-cache-dir -r /src/requirements.txt
COPY . /src
RUN pip install --no-cache-dir --no-deps /src && rm -rf /src

RUN useradd --system --create-home --home-dir /var/lib/yakkan yakkan
USER yakkan
WORKDIR /var/lib/yakkan
VOLUME /var/lib/yakkan
ENV YAKKAN_ENV=production YAKKAN_DATA_DIR=/var/lib/yakkan PYTHONUNBUFFERED=1

EXPOSE 8000
CMD ["gunicorn", "--config", "python:config.gunicorn", "--bind", "0.0.0.0:8000"]
