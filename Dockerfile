FROM python:3.11-slim

COPY pyproject.toml README.md /src/
COPY cbmdash /src/cbmdash
COPY assets /src/assets
COPY sample_data /src/sample_data
RUN pip install --no-cache-dir /src \
    && rm -r /src \
    && useradd --create-home --uid 1000 cbmdash \
    && install -d -o cbmdash -g cbmdash -m 700 /workspace

USER 1000
WORKDIR /home/cbmdash
ENV CBMDASH_WORKSPACE=/workspace
VOLUME /workspace
EXPOSE 8050
HEALTHCHECK --start-period=30s \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8050, timeout=20); c.request('GET', '/healthz'); raise SystemExit(c.getresponse().status != 200)"]

# Listening on every address needs CBMDASH_PASSWORD; without it the container stops and says so.
CMD ["cbmdash", "serve", "--host", "0.0.0.0", "--no-browser"]
