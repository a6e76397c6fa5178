GOLANGCI_LINT = github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
SOUNDNESS = ./runtime/interval ./runtime/internal/soundness ./runtime/internal/check/...
RUN = bin/contragen run
FUZZTIME = 30s

# contragen compiles verifiers with these settings. With the same ones here, Go compiles each library once.
export GOFLAGS += -trimpath
export CGO_ENABLED = 0

.PHONY: demo build generate test test-targets test-slurm fuzz lint bench paper basins models biomodels dist clean

# Generates, compiles and runs the verifier for the reversed van der Pol system, from its equations and a box.
demo: build
	$(RUN) examples/vanderpol-auto

build:
	go build -o bin/ ./gen/cmd/contragen

generate:
	go generate ./...

test:
	go test -skip TestCrossCompile ./...

# Cross-compiles, and runs the soundness tests where multiply-adds are fused. Needs qemu-user.
test-targets:
	go test -timeout 30m -run TestCrossCompile ./gen/cmd/contragen
	GOAMD64=v3 go test $(SOUNDNESS)
	GOARCH=arm64 go test -short -exec qemu-aarch64 $(SOUNDNESS)

# Runs a job on a private Slurm in a network namespace. Needs root and Debian's slurmctld, slurmd and slurm-client.
test-slurm:
	bash runtime/internal/search/shard/testdata/slurm.sh

fuzz:
	for package in runtime/formula runtime/table runtime/internal/check/certificate gen/internal/spec gen/internal/sbml gen/internal/onnx; do \
		for target in $$(go test -list '^Fuzz' ./$$package | grep '^Fuzz'); do \
			go test -run '^$$' -fuzz "^$$target$$" -fuzztime $(FUZZTIME) ./$$package || exit 1; \
		done; \
	done

lint:
	go vet ./...
	go run $(GOLANGCI_LINT) run ./...

# Whole processes against the C baseline, which needs gcc and libopenblas-dev.
bench:
	go run ./gen/internal/speed $(BENCHFLAGS)

# Every experiment of the paper, with its figures, into out/paper.
LEFT = $(RUN) examples/speed-control-left --no-grow
UNPERTURBED = out/paper/speed-control-left/certificate.npz
paper: build
	$(RUN) examples/vanderpol --no-grow --out out/paper/vanderpol
	$(RUN) examples/vanderpol --no-grow --bound paper --direct --out out/paper/vanderpol-paper-bound
	$(RUN) examples/speed-control-origin --no-grow --out out/paper/speed-control-origin
	$(LEFT) --out out/paper/speed-control-left
	$(LEFT) --set eps=0.01 --metric-from $(UNPERTURBED) --lyapunov-from $(UNPERTURBED) --out out/paper/eps-0.01
	@echo "With eps = 0.1 the old V must fail:"
	$(LEFT) --set eps=0.1 --metric-from $(UNPERTURBED) --lyapunov-from $(UNPERTURBED) --out out/paper/eps-0.1-old-lyapunov; test $$? = 1
	$(LEFT) --set eps=0.1 --metric-from $(UNPERTURBED) --out out/paper/eps-0.1
	$(LEFT) --set 'eps=[0,0.1]' --metric-from $(UNPERTURBED) --out out/paper/eps-range
	$(RUN) examples/cylinder --no-grow --out out/paper/cylinder

# The examples that give only equations and a box, into out/basins.
basins: build
	for example in vanderpol-auto vanderpol-mu-1 two-machines speed-control-auto cylinder-auto pendulums; do \
		$(RUN) examples/$$example --out out/basins/$$example || exit 1; \
	done

# Proves the models and controllers in ../shared, and prints a table. MODELSFLAGS="-only large/ -require" picks some, and requires their listed states.
models: build
	go run ./gen/internal/models $(MODELSFLAGS)

# Imports and proves the BioModels in ../shared, and prints a table. BIOMODELSFLAGS="-only 0002 -fate orbit" picks some.
biomodels:
	go run ./gen/internal/biomodels $(BIOMODELSFLAGS)

# Archives for this machine and the three other targets, or for TARGETS="linux/arm64 ...".
dist:
	go run ./gen/internal/dist -o dist $(TARGETS)

clean:
	rm -rf bin dist out
