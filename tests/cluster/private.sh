# Sourced by the scripts that start a scheduler: private TOOL... runs the calling script again, cut off from the machine.
#
# Schedulers listen on every address, so it gets a network of its own. It also gets its own host name and mounts, so
# that a configuration can sit where it is expected, and its own process table, so that everything ends with it.
private() {
  if [ -z "${CLUSTER_HOME:-}" ]; then
    for tool in "$@" ip unshare; do
      command -v "$tool" >/dev/null || { echo "$tool is missing; the Makefile lists the packages" >&2; exit 1; }
    done
    CLUSTER_HOME=$(mktemp -d)
    export CLUSTER_HOME
    trap 'rm -rf "$CLUSTER_HOME"' EXIT
    unshare --net --mount --uts --pid --fork --kill-child --mount-proc "$0" "${command[@]}"
    exit
  fi
  home=$CLUSTER_HOME
  chmod 755 "$home"
  ip link set lo up
  ip address add 127.0.0.2/8 dev lo  # without a second address, names do not resolve
}
