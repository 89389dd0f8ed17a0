// Package testkit holds what the tests of several packages share: random graphs, fake servers, and tests that
// harm real processes. They may import any layer, and only tests import them.
package testkit
