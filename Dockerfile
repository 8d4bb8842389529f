FROM debian:12-slim AS build
WORKDIR /src
COPY scripts/packages scripts/packages
RUN scripts/packages && scripts/packages dpkg-dev file
COPY . .
RUN scripts/deb

FROM debian:12-slim
COPY --from=build /src/build/packages/dynspan_*.deb /tmp/
# The user is made first, so that its number is the same in every image.
RUN groupadd --gid 7411 dynspan \
    && useradd --uid 7411 --gid 7411 --home-dir /var/lib/dynspan --no-create-home dynspan \
    && apt-get update \
    && apt-get install -y --no-install-recommends /tmp/dynspan_*.deb \
    && rm -rf /tmp/*.deb /var/lib/apt/lists/* \
    && install -d -o dynspan -g dynspan /var/lib/dynspan /etc/dynspan /run/dynspan
USER 7411:7411
VOLUME /var/lib/dynspan
EXPOSE 7411 7412
# With TLS, give it DYNSPAN_TLS_CA, and a DYNSPAN_SERVER that the certificate names.
HEALTHCHECK --interval=15s --timeout=5s --start-period=5m CMD ["dynspan", "health"]
ENTRYPOINT ["dynspan-server", "--data-dir", "/var/lib/dynspan", "--listen", "0.0.0.0:7411", "--http", "0.0.0.0:7412"]
CMD ["--tokens", "/etc/dynspan/tokens"]
