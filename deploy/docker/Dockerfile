# From the repository's root: docker build --file deploy/docker/Dockerfile --tag osteon .

FROM rust:1.95-bookworm AS build
WORKDIR /source
COPY . .
RUN --mount=type=cache,target=/usr/local/cargo/registry \
    --mount=type=cache,target=/source/target \
    cargo build --release --locked --package osteon \
    && install --strip target/release/osteon /usr/local/bin/osteon

FROM debian:bookworm-slim
# curl is for health checks. Debian withdraws superseded versions, so pinning them would break the build.
# A new named volume takes the owner of the folder that it covers, hence the two folders.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends ca-certificates curl \
    && rm -rf /var/lib/apt/lists/* \
    && groupadd --gid 10001 osteon \
    && useradd --uid 10001 --gid osteon --no-log-init --home-dir /var/lib/osteon --shell /usr/sbin/nologin osteon \
    && install -d -o osteon -g osteon -m 0700 /var/lib/osteon /var/lib/osteon/store /var/lib/osteon/token
COPY --from=build /usr/local/bin/osteon /usr/local/bin/osteon
# A number, so that Kubernetes can tell that it is not root.
USER 10001:10001
WORKDIR /var/lib/osteon
EXPOSE 7420
ENTRYPOINT ["osteon"]
CMD ["--help"]
