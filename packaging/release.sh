#!/usr/bin/env bash
# Builds the release archives, a .deb for each Linux target, and their checksums.
# The same sources, version, Go release and packing tools give the same bytes.
set -euo pipefail

usage='usage: packaging/release.sh [-o DIR] [-v VERSION] [OS/ARCH ...]

  -o DIR       a new or empty directory for the files (default: dist/VERSION)
  -v VERSION   such as 1.2.0 or 1.2.0-rc.1 (default: from git)

Without targets it builds amd64 and arm64 for linux, darwin and windows.'

fail() {
	echo "release.sh: $*" >&2
	exit 2
}

source_dir=$(cd "$(dirname "$0")/.." && pwd)
out='' version=''
while getopts o:v:h option; do
	case $option in
	o) out=$OPTARG ;;
	v) version=$OPTARG ;;
	h) echo "$usage" && exit ;;
	*) echo "$usage" >&2 && exit 2 ;;
	esac
done
shift $((OPTIND - 1))
targets=("$@")
(($#)) || targets=({linux,darwin,windows}/{amd64,arm64})

if [[ -z $version ]]; then
	commit=$(git -C "$source_dir" describe --always --dirty --exclude '*' 2>/dev/null) || fail "this is no git checkout: give -v VERSION"
	version=$(git -C "$source_dir" describe --tags --match 'v[0-9]*' --dirty 2>/dev/null) || version=0.0.0-g$commit
	# What follows a tag must sort after it, where a "-" would sort before.
	[[ $version =~ ^(.*)-([0-9]+)-(g[0-9a-f]+.*)$ ]] && version=${BASH_REMATCH[1]}+${BASH_REMATCH[2]}.${BASH_REMATCH[3]}
fi
version=${version#v}
[[ $version =~ ^[0-9]+\.[0-9]+\.[0-9]+([-+][0-9A-Za-z.+-]+)?$ ]] || fail "$version is not a version such as 1.2.0"

tools=(go tar gzip sha256sum)
for target in "${targets[@]}"; do
	case $target in
	linux/amd64 | linux/arm64) tools+=(dpkg-deb) ;;
	darwin/amd64 | darwin/arm64) ;;
	windows/amd64 | windows/arm64) tools+=(zip) ;;
	*) fail "$target is not a target: name linux, darwin or windows, with /amd64 or /arm64" ;;
	esac
done
for tool in "${tools[@]}"; do
	command -v "$tool" >/dev/null || fail "$tool is not installed"
done
[[ $(tar --version) == *GNU* ]] || fail "GNU tar is needed, to order and date the files"

out=${out:-$source_dir/dist/$version}
mkdir -p -- "$out"
out=$(cd -- "$out" && pwd)
[[ -z $(ls -A "$out") ]] || fail "$out is not empty"

cd "$source_dir"
umask 022
# Outside git every file is dated 1980, the earliest that zip can hold.
SOURCE_DATE_EPOCH=${SOURCE_DATE_EPOCH:-$(git log -1 --format=%ct 2>/dev/null || echo 315532800)}
export SOURCE_DATE_EPOCH TZ=UTC LC_ALL=C
export CGO_ENABLED=0 GOAMD64=v1 GOARM64=v8.0 GOWORK=off GOFLAGS='-trimpath -buildvcs=false'
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# build OS ARCH FILE
build() {
	GOOS=$1 GOARCH=$2 go build -o "$3" \
		-ldflags "-s -w -X github.com/qoslab/qoslab/internal/version.release=$version" ./cmd/qoslab
}

# notices OS ARCH prints the licences of all that is linked in, which must travel with a binary.
notices() {
	{
		echo "Go $(go env GOROOT)"
		GOOS=$1 GOARCH=$2 go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}}@{{.Version}} {{.Dir}}{{end}}{{end}}' ./cmd/qoslab | sort -u
	} | while read -r module dir; do
		printf '\n==== %s ====\n\n' "$module"
		find "$dir/" -maxdepth 1 -type f \( -iname 'licen[cs]e*' -o -iname 'copying*' -o -iname 'notice*' \) -print0 | sort -z | xargs -0r cat
	done
}

# settle DIR removes what the builder's umask and clock left on the files.
settle() {
	chmod -R u=rwX,go=rX,a-s "$1"
	find "$1" -exec touch -d "@$SOURCE_DATE_EPOCH" {} +
}

# pack_deb ARCH DIR packs the contents of an archive.
pack_deb() {
	local root=$work/deb-$1 share=$work/deb-$1/usr/share
	install -D "$2/qoslab" "$root/usr/bin/qoslab"
	install -Dm644 packaging/qoslab-sink.service "$root/usr/lib/systemd/system/qoslab-sink.service"
	install -Dm644 "$2/completions/qoslab.bash" "$share/bash-completion/completions/qoslab"
	install -Dm644 "$2/completions/qoslab.zsh" "$share/zsh/vendor-completions/_qoslab"
	install -Dm644 "$2/completions/qoslab.fish" "$share/fish/vendor_completions.d/qoslab.fish"
	mkdir -p "$share/doc" "$root/DEBIAN"
	cp -R "$2" "$share/doc/qoslab"
	rm -r "$share/doc/qoslab/"{qoslab,completions}
	install packaging/deb/{postinst,prerm} "$root/DEBIAN"
	{
		echo "Package: qoslab"
		echo "Version: ${version//-/\~}"
		echo "Architecture: $1"
		echo "Maintainer: ${DEBFULLNAME:-qoslab}${DEBEMAIL:+ <$DEBEMAIL>}"
		echo "Installed-Size: $(($(find "$root/usr" -type f -exec cat {} + | wc -c) / 1024))"
		cat packaging/deb/control
	} >"$root/DEBIAN/control"
	(cd "$root" && find usr -type f -print0 | sort -z | xargs -0 md5sum >DEBIAN/md5sums)
	settle "$root"
	dpkg-deb --root-owner-group -Zgzip --build "$root" "$work/out/qoslab_${version}_$1.deb" >/dev/null
}

mkdir -p "$work/out" "$work/common/"{completions,packaging}
shopt -s nullglob
cp -R README.md LICEN[CS]E* docs "$work/common"
cp packaging/qoslab-sink.service "$work/common/packaging"
build "$(go env GOHOSTOS)" "$(go env GOHOSTARCH)" "$work/qoslab"
for shell in bash zsh fish powershell; do
	"$work/qoslab" completion $shell >"$work/common/completions/qoslab.${shell/powershell/ps1}"
done

for target in "${targets[@]}"; do
	echo "building $target" >&2
	os=${target%/*} arch=${target#*/}
	name=qoslab_${version}_${os}_$arch
	cp -RT "$work/common" "$work/$name"
	build "$os" "$arch" "$work/$name/"
	notices "$os" "$arch" >"$work/$name/THIRD-PARTY.txt"
	settle "$work/$name"
	if [[ $os == windows ]]; then
		(cd "$work" && find "$name" | sort | zip -qX -@ "out/$name.zip")
	else
		tar -C "$work" --format=gnu --sort=name --owner=0 --group=0 --numeric-owner -c "$name" | gzip -n >"$work/out/$name.tar.gz"
	fi
	[[ $os != linux ]] || pack_deb "$arch" "$work/$name"
done

# Nothing reaches the directory until all is built.
cd "$work/out"
sha256sum qoslab_* >SHA256SUMS
mv -- * "$out"
printf '%s\n' "$out"/*
