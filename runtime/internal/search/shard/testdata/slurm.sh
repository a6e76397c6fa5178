#!/bin/bash
# Tests a proof in shards, and a basin in rounds and parts, on a real Slurm of one node. Run it as root, from the
# top of the checkout. The daemons live in network and process namespaces of
# their own, so they reach no other machine and end when this script does.
set -euo pipefail
PATH=$PATH:/usr/sbin:/sbin

fail() {
	echo "FAIL: $*" >&2
	exit 1
}

if [ $# = 0 ]; then
	for tool in slurmctld slurmd sbatch ip unshare; do
		command -v $tool >/dev/null || fail "$tool is missing: apt-get install slurmctld slurmd slurm-client iproute2 util-linux"
	done
	isolate=(unshare --net --pid --fork --kill-child --mount-proc)
	"${isolate[@]}" true || fail "cannot make namespaces: run this as root"
	state=$(mktemp -d)
	trap 'rm -rf "$state"' EXIT
	CGO_ENABLED=0 go build -o "$state/verifier" ./generated/vanderpol/cmd/vanderpol
	"${isolate[@]}" bash "$0" "$state"
	exit
fi

cd "$1"
trap '[ $? = 0 ] || tail -n 20 -- *.log */slurm/*.log >&2' EXIT

# Slurm resolves no address, not even 127.0.0.1, until another interface has one.
ip link set lo up
ip link add near type veth peer name far
ip address add 192.0.2.1/24 dev near
ip link set near up
ip link set far up

export SLURM_CONF=$PWD/slurm.conf
mkdir controller spool
cat >slurm.conf <<END
ClusterName=test
SlurmctldHost=$(hostname -s)(127.0.0.1)
SlurmUser=root
AuthType=auth/none
CredType=cred/none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
MailProg=/bin/true
MaxArraySize=20
StateSaveLocation=$PWD/controller
SlurmdSpoolDir=$PWD/spool
SlurmctldPidFile=$PWD/slurmctld.pid
SlurmdPidFile=$PWD/slurmd.pid
NodeName=node NodeAddr=127.0.0.1 CPUs=2
PartitionName=all Nodes=node Default=YES State=UP
END
slurmctld -D >slurmctld.log 2>&1 &
slurmd -D -N node >slurmd.log 2>&1 &

# await WHAT COMMAND... repeats a command until it succeeds.
await() {
	local deadline=$((SECONDS + 240))
	until "${@:2}"; do
		[ $SECONDS -lt $deadline ] || fail "gave up waiting for $1"
		sleep 0.05
	done
}
node_is_idle() { [ "$(sinfo --noheader --format=%t 2>/dev/null)" = idle ]; }
queue_is_empty() { local jobs && jobs=$(squeue --noheader) && [ -z "$jobs" ]; }
job_of() { sed -n "s/^$1.*: job //p" submitted; }
state_of() { squeue --noheader --states=all --jobs="$1" --format=%T; }
await "the node" node_is_idle

dir="$PWD/it's a \$job"
flags=(--vertices 8000 --set 'mu=(5 + 1) / 2' --no-grow --no-plots)
submit() { ./verifier slurm "$dir" --shards 4 "${flags[@]}" --sbatch --time=10 | tee submitted; }

echo "== A task is killed midway"
submit
# It has begun its check once it has used 0.05 s of processor time.
# /proc shows this namespace alone.
stop_task() {
	local process words fields
	for process in /proc/[0-9]*; do
		mapfile -d '' words <"$process/cmdline" && [ "${words[*]:0:4}" = "slurm/verifier shard . 2" ] || continue
		while read -ra fields <"$process/stat"; do
			[ "${fields[13]}" -lt 5 ] || { kill -KILL "${process#/proc/}" && return; }
			sleep 0.005
		done
	done 2>/dev/null
	return 1
}
await "shard 2 to run" stop_task
await "the queue to drain" queue_is_empty
[ "$(state_of "$(job_of shard)_2")" = FAILED ] || fail "the killed task did not fail"
[ "$(state_of "$(job_of merge)")" = CANCELLED ] || fail "the merge was not cancelled"
[ "$(cd "$dir" && echo shard-*)" = "shard-00000.npz shard-00001.npz shard-00003.npz" ] || fail "the wrong shards are finished"
finished() { stat --format='%i %y' "$dir"/plan.npz "$dir"/shard-0000[013].npz; }
before=$(finished)

echo "== The same command runs that task again, and the merge"
submit
[ -z "$(job_of solve)" ] && grep -q '^shard 2:' submitted || fail "more than shard 2 was submitted"
await "the queue to drain" queue_is_empty
[ "$(state_of "$(job_of merge)")" = COMPLETED ] || fail "the merge failed"
[ "$(finished)" = "$before" ] || fail "finished files were written again"

echo "== The certificate is that of one process"
./verifier prove "${flags[@]}" --out single >/dev/null
cmp single/certificate.npz "$dir/certificate.npz" || fail "the certificates differ"
submit
grep -q '^nothing to submit' submitted || fail "a finished job was submitted again"

echo "== A solve that fails leaves nothing in the queue"
./verifier slurm unstable --shards 4 --set mu=-1 | tee submitted
await "the queue to drain" queue_is_empty
[ "$(state_of "$(job_of merge)")" = CANCELLED ] || fail "the merge was not cancelled"
grep -q 'not proved' unstable/slurm/solve-*.log || fail "the log does not say why"

echo "== Folders that look like patterns, and options that suit only one of the jobs"
for dir in '100%j' 'back\slash %j'; do
	./verifier slurm "$dir" --shards 2 --no-grow --no-plots --sbatch=--quiet --sbatch=--array=0-1%1 --sbatch=--wait | tee submitted
	grep -q ': proved' "$dir/slurm/merge-$(job_of merge).log" || fail "$dir has no log of the merge"
	[ -e "$dir/slurm/shard-$(job_of shard)_1.log" ] || fail "$dir has no log of a shard"
	logs=("$dir"/slurm/*.log)
	[ ${#logs[@]} = 4 ] || fail "the solve or the merge ran as an array"
done

echo "== A basin is grown in rounds and replayed in parts, after a task is cancelled"
./verifier prove --vertices 300 --time-limit 1 --no-plots --out seed >seed.txt
basin() { ./verifier slurm-basin seed/certificate.npz "$PWD/basin %j" --parts 3 --rounds 2 --work 0.2s "$@" | tee submitted; }
basin --sbatch --hold
scancel "$(job_of grow1)_1"
scontrol release "$(job_of grow1)"
for step in grow2 join replay conclude; do scontrol release "$(job_of $step)" 2>/dev/null || true; done
await "the queue to drain" queue_is_empty
[ "$(state_of "$(job_of conclude)")" = CANCELLED ] || fail "the conclusion was not cancelled"
basin --sbatch --wait
grep -q '^grow1 1:' submitted || fail "more than part 1 of round 1 was submitted"
concluded="basin %j/slurm/conclude-$(job_of conclude).log"
grep -q 'rests on the receipts' "$concluded" || fail "the result does not say what it rests on"
./verifier check "basin %j/certificate.npz" >checked.txt
volume_in() { sed -n 's/^Every state in a set of volume at least \([^ ]*\) .*/\1/p' "$1"; }
[ "$(volume_in checked.txt)" = "$(volume_in "$concluded")" ] || fail "check proves another volume"
awk "BEGIN { exit !($(volume_in checked.txt) > $(volume_in seed.txt)) }" || fail "the basin has not grown"
basin
grep -q '^nothing to submit' submitted || fail "a finished basin was submitted again"

echo "== An array beyond MaxArraySize is an error"
if ./verifier slurm wide --shards 21 --sbatch --hold 2>&1 | tee submitted; then
	fail "it was taken"
fi
grep -q 'did not take the shard job.*MaxArraySize' submitted || fail "the error does not say why"

scontrol shutdown
wait
echo PASS
