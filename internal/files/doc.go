// Package files is layer 2: bytes at rest. It has files that appear whole or not at all, object stores, and the
// store for the state of a master or a server. Nothing here knows what the bytes mean.
//
// Its packages may import base and text. Only s3client imports the AWS SDK.
package files
