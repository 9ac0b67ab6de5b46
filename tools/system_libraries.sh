#!/bin/sh
# The Linux libraries that bpy loads, and Mesa's EGL, with which it renders when there is no display.
# As root on Debian or Ubuntu this installs those that are missing. Anywhere else it only names them.
set -eu
[ "$(uname)" = Linux ] || exit 0

present=$(PATH=$PATH:/sbin ldconfig -p 2>/dev/null || true)
missing=
while read -r library packages; do
    case $present in *"$library "*) ;; *) missing="$missing $packages" ;; esac
done <<END
libEGL.so.1 libegl1
libEGL_mesa.so.0 libegl-mesa0 libgl1-mesa-dri
libGL.so.1 libgl1
libSM.so.6 libsm6
libXext.so.6 libxext6
libXfixes.so.3 libxfixes3
libXi.so.6 libxi6
libXrender.so.1 libxrender1
libXt.so.6 libxt6
libXxf86vm.so.1 libxxf86vm1
libgomp.so.1 libgomp1
libxkbcommon.so.0 libxkbcommon0
END
[ -n "$missing" ] || exit 0

if [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null; then
    apt-get update -qq
    # shellcheck disable=SC2086
    DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends $missing
else
    echo "Blender may not start or render without some system libraries." \
        "On Debian or Ubuntu, run: sudo apt-get install$missing" >&2
fi
