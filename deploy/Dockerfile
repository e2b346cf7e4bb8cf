# From the repository's root: docker build -f deploy/Dockerfile -t coppice .

# BUILDER needs Rust. BASE needs libstdc++, and a C library no older than the builder's.
ARG BUILDER=rust:1-bookworm
ARG BASE=debian:bookworm-slim

FROM ${BUILDER} AS build
WORKDIR /source
COPY scripts/install-tools scripts/
RUN scripts/install-tools build
COPY . .
ENV CARGO_PROFILE_RELEASE_LTO=fat CARGO_PROFILE_RELEASE_CODEGEN_UNITS=1
RUN cargo install --locked --path cli --root /staged && mkdir /staged/state

FROM ${BASE}
COPY --from=build /staged/bin/coppice /usr/local/bin/coppice
COPY LICENSE THIRD-PARTY-NOTICES.txt /usr/share/doc/coppice/
# A new Docker volume takes over this folder's owner.
COPY --from=build --chown=65532:65532 /staged/state /var/lib/coppice
USER 65532:65532
EXPOSE 7411 9411
ENTRYPOINT ["coppice"]
CMD ["--help"]
