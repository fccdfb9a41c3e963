#!/usr/bin/env bash
# Run a command beside a private Grid Engine: with_grid_engine.sh COMMAND...
set -euo pipefail
command=("$@")
source "$(dirname "$0")/private.sh"
private sge_qmaster sge_execd qconf

hostname head
printf '127.0.0.1 head localhost\n' >"$home/hosts"
mount --bind "$home/hosts" /etc/hosts

export SGE_ROOT=$home SGE_CELL=default
shared=/usr/share/gridengine
common=$home/default/common
mkdir -p "$common" "$home"/{qmaster/job_scripts,execd,spool}
ln -s /var/lib/gridengine/{bin,lib,util,utilbin} "$home"
echo head >"$common/act_qmaster"
sed -e "s|^admin_user.*|admin_user none|" -e "s|^spooling_params.*|spooling_params $home/spool|" \
  -e "s|^qmaster_spool_dir.*|qmaster_spool_dir $home/qmaster|" "$shared/default-bootstrap" >"$common/bootstrap"
sed -e "s|^execd_spool_dir.*|execd_spool_dir $home/execd|" -e 's|^\(min_.id\).*|\1 0|' -e 's|^mailer.*|mailer /bin/true|' \
  -e 's|^login_shells.*|login_shells none|' -e 's|^load_report_time.*|load_report_time 00:00:02|' \
  "$shared/default-configuration" >"$home/configuration"

tools=/usr/lib/gridengine
$tools/spoolinit berkeleydb libspoolb "$home/spool" init
$tools/spooldefaults configuration "$home/configuration"
$tools/spooldefaults complexes "$shared/util/resources/centry"
$tools/spooldefaults usersets "$shared/util/resources/usersets"
$tools/spooldefaults managers root

sge_qmaster
qconf -as head 2>/dev/null
qconf -ssconf | sed -e 's|^schedule_interval.*|schedule_interval 0:0:1|' >"$home/scheduler"
qconf -Msconf "$home/scheduler" 2>/dev/null
qconf -sq | sed -e 's|^qname.*|qname main|' -e 's|^hostlist.*|hostlist head|' -e 's|^slots.*|slots 8|' \
  -e 's|^pe_list.*|pe_list NONE|' -e 's|^load_thresholds.*|load_thresholds NONE|' >"$home/queue"
qconf -Aq "$home/queue" 2>/dev/null
sge_execd

for _ in $(seq 60); do
  qstat -f | grep -Eq '^main@head .* lx-\S+ *$' && { "$@"; exit; }
  sleep 0.5
done
echo "Grid Engine did not start:" >&2
tail "$home"/qmaster/messages "$home"/execd/*/messages >&2
exit 1
