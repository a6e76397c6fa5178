GOLANGCI_LINT = github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0

.PHONY: demo build generate test lint clean

# Generates, compiles and runs the verifier for the reversed van der Pol system.
demo: build
	bin/contragen run examples/vanderpol/system.toml

build:
	CGO_ENABLED=0 go build -o bin/ ./gen/cmd/contragen

generate:
	go generate ./...

test:
	go test ./...

lint:
	go vet ./...
	go run $(GOLANGCI_LINT) run ./...

clean:
	rm -rf bin dist out
