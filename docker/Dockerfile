# Build from the repository's root: docker build -f docker/Dockerfile -t overfly .
# Debian 12, because the ipopt crate needs Ipopt's headers where releases before 3.13 put them.
FROM rust:1.95-slim-bookworm AS build
RUN apt-get update \
 && apt-get install -y --no-install-recommends cmake coinor-libipopt-dev g++ libclang-dev libssl-dev make pkg-config
WORKDIR /source
COPY . .
RUN cargo build --release --locked --features ipopt

FROM debian:bookworm-slim
RUN apt-get update \
 && apt-get install -y --no-install-recommends ca-certificates coinor-libipopt1v5 curl \
 && rm -rf /var/lib/apt/lists/* \
 && useradd --uid 10001 --no-create-home --shell /usr/sbin/nologin overfly \
 && install -d -o overfly -g overfly /data
COPY --from=build /source/target/release/overfly /usr/local/bin/overfly
COPY LICENSE-* NOTICE /usr/share/doc/overfly/
USER 10001
WORKDIR /data
VOLUME /data
ENV OVERFLY_LISTEN=0.0.0.0:8080 OVERFLY_DATABASE=sqlite:///data/overfly.db
EXPOSE 8080
HEALTHCHECK --interval=10s --timeout=3s CMD ["curl", "--fail", "--silent", "http://127.0.0.1:8080/readyz"]
ENTRYPOINT ["overfly"]
CMD ["serve"]
