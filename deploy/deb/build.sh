#!/usr/bin/env bash
# Usage: build.sh BINARY FOLDER. Packs a built osteon into FOLDER, and prints the package's path.
set -euo pipefail
umask 022

binary=$(realpath "${1:?name the osteon binary}")
mkdir -p "${2:?name the output folder}"
output=$(realpath "$2")
cd "$(dirname "$0")/../.."

version=$("$binary" --version | awk 'NR == 1 { print $2 }')
architecture=$(dpkg --print-architecture)
maintainer='Osteon developers <osteon@example.org>'
export SOURCE_DATE_EPOCH=${SOURCE_DATE_EPOCH:-$(git log -1 --format=%ct 2>/dev/null || date +%s)}

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
root=$work/debian/osteon
documents=$root/usr/share/doc/osteon

install -D "$binary" "$root/usr/bin/osteon"
strip --remove-section=.comment "$root/usr/bin/osteon"
install -D -m 644 -t "$root/lib/systemd/system" deploy/systemd/*.service
install -D -m 600 -t "$root/etc/osteon" deploy/systemd/*.env
install -D -m 644 -t "$documents" README.md deploy/deb/copyright
install -D -m 644 -t "$documents/docs" docs/*.md
install -D -m 644 -t "$documents/examples" deploy/slurm/worker.sbatch
install -D -m 644 -t "$documents/examples/monitoring" deploy/monitoring/*
completions() {
    mkdir -p "$(dirname "$root/usr/share/$2")"
    "$binary" completions "$1" >"$root/usr/share/$2"
}
completions bash bash-completion/completions/osteon
completions zsh zsh/vendor-completions/_osteon
completions fish fish/vendor_completions.d/osteon.fish
install -D -m 644 deploy/deb/lintian-overrides "$root/usr/share/lintian/overrides/osteon"
install -D -t "$root/DEBIAN" deploy/deb/{postinst,prerm,postrm}

gzip -9n >"$documents/changelog.gz" <<END
osteon ($version) unstable; urgency=medium

  * Osteon $version.

 -- $maintainer  $(date --utc --rfc-email --date="@$SOURCE_DATE_EPOCH")
END

# dpkg-shlibdeps insists on a source package's layout.
touch "$work/debian/control"
libraries=$(cd "$work" && dpkg-shlibdeps -O "$root/usr/bin/osteon")

cd "$root"
find etc -type f -printf '/%p\n' | sort >DEBIAN/conffiles
find lib usr -type f -print0 | sort -z | xargs -0 md5sum >DEBIAN/md5sums
cat >DEBIAN/control <<END
Package: osteon
Version: $version
Architecture: $architecture
Maintainer: $maintainer
Installed-Size: $(du --summarize --apparent-size --block-size=1K --exclude=DEBIAN . | cut -f1)
Depends: ${libraries#shlibs:Depends=}, adduser, ca-certificates
Recommends: postgresql (>= 13)
Section: science
Priority: optional
Description: distributed batch slicer for anatomical models
 Osteon turns patient scans and anatomical meshes into printable G-code, with
 a build-time and an accuracy report for each model. It runs on one machine or
 as a cluster. It is not a certified medical device.
 .
 The commands run and serve need PostgreSQL. Workers and clients do not.
END

package=$output/osteon_${version}_$architecture.deb
dpkg-deb --root-owner-group -Zxz --build "$root" "$package" >&2
echo "$package"
