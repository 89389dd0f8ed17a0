// Package check proves the files under configs with the programs that they are written for.
// .ci/deployments installs those and runs the tests. It is a module of its own to keep Kubernetes
// out of the engine's dependencies.
package check
