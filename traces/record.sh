#!/bin/bash
# record.sh [FOLDER [NAME...]] records the system-call traces, or those named, in this folder or the one given.
# Needs strace, and sqlite3 or PostgreSQL 15 or later (Debian's `postgresql`; no server is started).
# The reads, writes and syncs are the same each time; the times and process numbers are not.
set -euo pipefail
if [[ ${1:-} == -* ]]; then
    sed -n '2,4s/^# //p' "$0"
    exit 2
fi
out=$(realpath -m "${1:-$(dirname "$0")}")
names=("${@:2}")
((${#names[@]})) || names=(sqlite-rollback sqlite-wal log-and-replace postgres)

fail() {
    echo "record.sh: $*" >&2
    exit 2
}

mkdir -p "$out"
[[ -w $out ]] || fail "$out is not a folder that you can write to"
command -v strace >/dev/null || fail "strace is not on the PATH: install it"
work=$(realpath "$(mktemp -d)")
trap 'rm -rf "$work"' EXIT
cd "$work"

# capture OPTION... COMMAND...: traces it without its data, and prints the calls as if they were made in /data.
capture() {
    strace -f -ttt -y -s 0 -q -e signal=none -o raw "$@" >/dev/null
    sed "s|$work|/data|g" raw
}

# capture_files 'FILE...' COMMAND...: keeps only the calls on those files.
capture_files() {
    local paths=(-P "$work") file
    for file in $1; do paths+=(-P "$work/$file"); done
    capture -e trace='!fcntl,access,execve' "${paths[@]}" "${@:2}"
}

# 5,000 accounts are loaded. Then each of 500 transactions moves money between two and logs the transfer.
bank() {
    echo "PRAGMA journal_mode = $1; PRAGMA synchronous = FULL; PRAGMA cache_size = 50;
          CREATE TABLE account (id INTEGER PRIMARY KEY, balance INTEGER, name TEXT);
          CREATE TABLE transfer (id INTEGER PRIMARY KEY, payer INTEGER, payee INTEGER);
          WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 5000)
          INSERT INTO account SELECT i, 1000, printf('%0100d', i) FROM n;"
    for ((i = 1; i <= 500; i++)); do
        local payer=$((i * i * 31 % 5000 + 1)) payee=$((i * 7919 % 5000 + 1))
        echo "BEGIN; UPDATE account SET balance = balance - 1 WHERE id = $payer;
              UPDATE account SET balance = balance + 1 WHERE id = $payee;
              INSERT INTO transfer (payer, payee) VALUES ($payer, $payee); COMMIT;"
    done
}

# A service in miniature: it appends records to a log with O_DSYNC, and now and then replaces its state whole.
# shellcheck disable=SC2016
service='for round in $(seq 20); do
    dd if=/dev/zero of="$0/log" bs=120 count=25 oflag=append,dsync conv=notrunc status=none
    dd if=/dev/zero of="$0/state.new" bs=4096 count=$round conv=fsync status=none
    mv "$0/state.new" "$0/state"
done'

# The tables of TPC-B for one branch. `postgres --single` takes each line for a command.
tpcb_tables() {
    echo "CREATE TABLE branch (id int PRIMARY KEY, balance int, filler char(88));
          CREATE TABLE teller (id int PRIMARY KEY, branch int, balance int, filler char(84));
          CREATE TABLE account (id int PRIMARY KEY, branch int, balance int, filler char(84));
          CREATE TABLE history (teller int, branch int, account int, delta int, filler char(30));
          INSERT INTO branch VALUES (1, 0, '');
          INSERT INTO teller SELECT i, 1, 0, '' FROM generate_series(1, 10) i;
          INSERT INTO account SELECT i, 1, 0, '' FROM generate_series(1, 100000) i;
          VACUUM ANALYZE;"
}

# Without a server there is no checkpointer, so the client asks for checkpoints.
tpcb_transactions() {
    local random=1 i
    for ((i = 1; i <= 3000; i++)); do
        random=$((random * 48271 % 2147483647))
        local account=$((random % 100000 + 1)) teller=$((random / 100000 % 10 + 1)) delta=$((random % 9973 - 4986))
        echo "BEGIN; UPDATE account SET balance = balance + $delta WHERE id = $account;" \
            "SELECT balance FROM account WHERE id = $account;" \
            "UPDATE teller SET balance = balance + $delta WHERE id = $teller;" \
            "UPDATE branch SET balance = balance + $delta WHERE id = 1;" \
            "INSERT INTO history VALUES ($teller, 1, $account, $delta, ''); COMMIT;"
        ((i % 1000)) || echo "CHECKPOINT;"
    done
}

capture_postgres() {
    local bin user=()
    bin=$(command -v postgres || printf '%s\n' /usr/lib/postgresql/*/bin/postgres | sort -V | tail -1)
    [[ -x $bin ]] || fail "postgres is neither on the PATH nor in /usr/lib/postgresql: install postgresql"
    bin=$(dirname "$(realpath "$bin")")
    mkdir pg
    if ((EUID == 0)); then # PostgreSQL refuses root
        user=(setpriv --reuid=nobody --regid="$(id -g nobody)" --clear-groups)
        chown nobody pg
        chmod a+x "$work"
    fi
    # Its buffers hold a quarter of the tables, so that it reads and writes them between checkpoints too.
    local single=("${user[@]}" "$bin/postgres" --single -D "$work/pg" -c shared_buffers=4MB -c exit_on_error=on
        -c log_checkpoints=off postgres)
    "${user[@]}" "$bin/initdb" -D "$work/pg" --no-locale --encoding=UTF8 --username=bank --auth=reject --no-sync >/dev/null
    tpcb_tables | "${single[@]}" >/dev/null
    # It makes files as it goes, so the calls are picked afterwards: none that names anything outside /data,
    # and none of the many that only list a folder or ask for a table's size.
    tpcb_transactions | capture -e trace='%file,%desc,sync' "${single[@]}" |
        grep -Pv '["<]/(?!data\b)|<(pipe|socket|anon_inode):|mmap\(.*ANONYMOUS|getdents|lseek\(.*, 0, SEEK_END'
}

for name in "${names[@]}"; do
    case $name in
        sqlite-rollback) bank DELETE | capture_files 'rollback.db rollback.db-journal' sqlite3 -init /dev/null "$work/rollback.db" ;;
        sqlite-wal) bank WAL | capture_files 'wal.db wal.db-wal wal.db-shm' sqlite3 -init /dev/null "$work/wal.db" ;;
        log-and-replace) capture_files 'log state state.new' sh -c "$service" "$work" ;;
        postgres) capture_postgres ;;
        *) fail "there is no trace $name: name sqlite-rollback, sqlite-wal, log-and-replace or postgres" ;;
    esac >calls
    gzip -9n <calls >"$out/$name.strace.gz"
done
