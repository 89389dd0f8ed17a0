# From the root of the repository:
#
#   CGO_ENABLED=0 GOOS=linux go build -o bin/superstep ./cmd/superstep
#   cp /etc/ssl/certs/ca-certificates.crt bin/
#   docker build -f configs/docker/Dockerfile -t superstep .

# Without a shell there is no mkdir, so folders are copies of this one.
FROM scratch AS folders
WORKDIR /empty

FROM scratch
COPY --from=folders --chown=65532:65532 /empty /tmp
# A new volume takes its owner from the folder that it covers.
COPY --from=folders --chown=65532:65532 /empty /state
# For S3 over HTTPS.
COPY bin/ca-certificates.crt /etc/ssl/certs/
COPY bin/superstep /superstep
USER 65532:65532
# HTTP, gossip and gRPC.
EXPOSE 7400 7401 7401/udp 7402
ENTRYPOINT ["/superstep"]
