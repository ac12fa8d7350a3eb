# One image for gateways and workers. docker-compose.yml shows how each is started.
FROM python:3.11-slim AS build
RUN apt-get update && apt-get install --yes --no-install-recommends gcc libc6-dev
RUN python -m venv /opt/stip
COPY . /source
RUN /opt/stip/bin/pip install --no-cache-dir "/source[kafka]"

FROM python:3.11-slim
COPY --from=build /opt/stip /opt/stip
# A new volume takes its owner from the folder that it covers.
RUN useradd --uid 10001 --no-create-home stip && install --directory --owner stip --mode 700 /data
USER 10001
ENV PATH=/opt/stip/bin:$PATH STIP_DATA=/data STIP_STATE=/data/publishing
VOLUME /data
EXPOSE 8470
ENTRYPOINT ["stip"]
CMD ["serve", "--host", "0.0.0.0"]
