# What both systems need of their private host. Sourced inside the namespaces.
[[ $$ == 1 ]] || { echo "start this through tests/deploy/real/run" >&2 && exit 2; }
ADDRESS=10.244.0.1

mount --make-rprivate /
mount -t overlay -o "lowerdir=$PACKAGES/root/usr:/usr" overlay /usr
mount -t tmpfs tmpfs /run
for folder in lib log; do
    mkdir "$WORK/$folder"
    mount --bind "$WORK/$folder" "/var/$folder"
done
export PATH=$PACKAGES/conda/bin:/usr/sbin:/usr/bin:$PATH
unset {http,https,all}_proxy {HTTP,HTTPS,ALL}_PROXY

hostname host1
printf '127.0.0.1 localhost\n%s host1\n' "$ADDRESS" >"$WORK/hosts"
mount --bind "$WORK/hosts" /etc/hosts
ip link set lo up
ip link add cni0 type bridge
ip address add "$ADDRESS/24" dev cni0
ip link set cni0 up
ip route add default dev cni0

start() { "$@" >"$WORK/$1.log" 2>&1 & }

# Gives a command two minutes to succeed.
await() {
    for _ in {1..480}; do
        "$@" &>/dev/null && return
        sleep 0.25
    done
    "$@"
}
