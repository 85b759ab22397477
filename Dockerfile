# docker build -t raa1 . && docker run -p 5006:5006 raa1
# Any base with Python 3.11 or later and its venv module will do.
ARG BASE=python:3.11-slim-bookworm

FROM ${BASE} AS build
RUN python3 -m venv /opt/raa1
# The dependencies come first, so that a change to raa1 reuses their layer.
COPY requirements/container.txt /source/
RUN /opt/raa1/bin/pip install --no-cache-dir --only-binary :all: -r /source/container.txt
COPY pyproject.toml README.md LICENSE /source/
COPY raa1 /source/raa1
COPY app /source/app
COPY assets /source/assets
RUN /opt/raa1/bin/pip install --no-cache-dir --no-deps /source && /opt/raa1/bin/pip check

FROM ${BASE}
RUN useradd --uid 10001 --no-create-home --shell /usr/sbin/nologin raa1
COPY --from=build /opt/raa1 /opt/raa1
# /dev/shm stays writable under --read-only. The pool's socket and Matplotlib's font list go there.
ENV PATH=/opt/raa1/bin:$PATH \
    TMPDIR=/dev/shm \
    MPLCONFIGDIR=/dev/shm/matplotlib \
    OPENBLAS_NUM_THREADS=1 \
    RAA1_ADDRESS=0.0.0.0 \
    RAA1_PORT=5006
USER 10001
EXPOSE 5006
HEALTHCHECK --interval=30s --timeout=10s --start-period=60s \
    CMD ["python", "-c", "import http.client, os; c = http.client.HTTPConnection('127.0.0.1', int(os.environ.get('RAA1_PORT', '').strip() or 5006)); c.request('GET', '/health'); assert c.getresponse().status == 200"]
ENTRYPOINT ["raa1", "serve", "--no-browser"]
