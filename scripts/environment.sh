# Sourced by the other scripts: makes a Python environment, builds the package and activates both.
# It uses a sourced ROS 2 if there is one, and otherwise ROS 2 wheels from PyPI.
# Everything goes into ~/.cache/trwbp_tracker, or into $TRWBP_BUILD. That must lie outside the
# checkout, since CMake refuses NumPy headers from inside it.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=${TRWBP_BUILD:-${XDG_CACHE_HOME:-$HOME/.cache}/trwbp_tracker/$(cksum <<<"$root" | cut -d" " -f1)}

# debian_install COMMAND PACKAGE...: installs the packages unless the command succeeds.
debian_install() {
  local check=$1
  shift
  if eval "$check" >/dev/null 2>&1; then return; fi
  if ! command -v apt-get >/dev/null; then
    echo "Please install your system's equivalent of: $*" >&2
    return 1
  fi
  echo "Installing $* ..."
  local sudo=
  [ "$(id -u)" = 0 ] || sudo=sudo
  $sudo apt-get update -qq
  $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "$@" >/dev/null
}

# pip_install VENV ARGUMENT...: only when the arguments or the requirements have changed.
pip_install() {
  local venv=$1 mark
  shift
  mark=$venv/.installed-$(echo "$@" | cat - "$root"/requirements/*.txt "$root/setup.cfg" | cksum | tr -d ' ')
  if [ -e "$mark" ]; then return; fi
  echo "Installing Python packages ..."
  "$venv/bin/python" -m pip install --disable-pip-version-check --no-compile "$@" >"$venv/pip.log" 2>&1 ||
    { tail -n 30 "$venv/pip.log" >&2; return 1; }
  touch "$mark"
}

# stand_in PACKAGE MESSAGE=FIELD,FIELD...: message definitions that the wheels lack.
# The same names and fields give the same type hash, so they talk to the real ones.
stand_in() {
  local name=$1 folder=$build/interfaces/$1 message used
  shift
  if [ -d "$folder" ] || python -c "import $name" 2>/dev/null; then return; fi
  mkdir -p "$folder/msg"
  for message in "$@"; do tr , '\n' <<<"${message#*=}" >"$folder/msg/${message%%=*}.msg"; done
  # Each package that a field names. The fewer there are, the sooner the build is done.
  used=$(grep -ho '^[a-z_]*/' "$folder"/msg/* | tr -d / | sort -u | xargs)
  cat >"$folder/package.xml" <<EOF
<package format="3">
  <name>$name</name><version>0.0.0</version><description>Stand-in</description>
  <maintainer email="maintainers@example.com">trwbp_tracker</maintainer><license>Apache-2.0</license>
  <member_of_group>rosidl_interface_packages</member_of_group>
  <export><build_type>ament_cmake</build_type></export>
</package>
EOF
  cat >"$folder/CMakeLists.txt" <<EOF
cmake_minimum_required(VERSION 3.14)
project($name)
foreach(needed ament_cmake rosidl_default_generators $used)
  find_package(\${needed} REQUIRED)
endforeach()
# Only Python uses them, and the C++ half takes most of the time.
list(FILTER AMENT_EXTENSIONS_rosidl_generate_idl_interfaces EXCLUDE REGEX "_cpp:")
rosidl_generate_interfaces($name $(cd "$folder" && echo msg/*) DEPENDENCIES $used)
# Most of the time goes on reading Fast CDR's headers, once for each file.
set_target_properties(${name}__rosidl_typesupport_fastrtps_c PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
ament_package()
EOF
}

# colcon_build NAME ARGUMENT...: builds into a folder of that name and sources the result.
colcon_build() {
  local folder=$build/$1
  shift
  colcon --log-base "$folder/log" build --build-base "$folder/build" --install-base "$folder/install" \
    "$@" >"$build/colcon.log" 2>&1 || { tail -n 40 "$build/colcon.log" >&2; return 1; }
  source "$folder/install/local_setup.bash"
}

python3 -c 'import sys; sys.exit(sys.version_info < (3, 10))' ||
  { echo "Python 3.10 or newer is needed as python3." >&2; return 1; }
debian_install "command -v cmake && command -v g++ && command -v make" cmake g++ make
debian_install "python3 -c 'import ensurepip, os, sysconfig as s; os.stat(s.get_path(\"include\") + \"/Python.h\")'" \
  python3-venv python3-dev

mkdir -p "$build"
# Hundreds of processes are started, and each would otherwise compile all that it imports.
unset PYTHONDONTWRITEBYTECODE
export PYTHONPYCACHEPREFIX=$build/bytecode
package_requirements=$build/package.txt
python3 - "$root/setup.cfg" >"$package_requirements" <<'EOF'
import configparser, sys
setup = configparser.ConfigParser()
setup.read(sys.argv[1])
print(setup["options"]["install_requires"])
EOF

has_ros=
if [ -n "${ROS_DISTRO:-}" ] && python3 -c 'import rclpy' 2>/dev/null; then has_ros=1 build=$build/$ROS_DISTRO; fi
mkdir -p "$build"
# The calling script may define this, to start work that goes on beside the installs and builds.
if declare -F meanwhile >/dev/null; then meanwhile; fi

if [ -n "$has_ros" ]; then
  [ -d "$build/venv" ] || python3 -m venv --system-site-packages "$build/venv"
  # A newer NumPy would break the installed ROS.
  export PIP_CONSTRAINT=$build/constraints.txt
  python3 -c 'import numpy; print(f"numpy=={numpy.__version__}")' >"$PIP_CONSTRAINT"
  pip_install "$build/venv" -r "$package_requirements"
  source "$build/venv/bin/activate"
  command -v colcon >/dev/null || pip_install "$build/venv" colcon-common-extensions
else
  [ -d "$build/venv" ] || python3 -m venv "$build/venv"
  pip_install "$build/venv" -r "$package_requirements" -r "$root/requirements/ros.txt"
  source "$build/venv/bin/activate"
  # The wheels name include folders of the machine that built them.
  grep -l '"/opt/python/' "$VIRTUAL_ENV"/share/*/cmake/export_*__rosidl_generator_pyExport.cmake |
    xargs -r sed -i 's#\(INTERFACE_INCLUDE_DIRECTORIES "\)/opt/python/[^"]*#\1#'
  export AMENT_PREFIX_PATH=$VIRTUAL_ENV CMAKE_PREFIX_PATH=$VIRTUAL_ENV
fi

stand_in tf2_msgs "TFMessage=geometry_msgs/TransformStamped[] transforms"
stand_in vision_msgs \
  "ObjectHypothesis=string class_id,float64 score" \
  "ObjectHypothesisWithPose=ObjectHypothesis hypothesis,geometry_msgs/PoseWithCovariance pose" \
  "BoundingBox3D=geometry_msgs/Pose center,geometry_msgs/Vector3 size" \
  "Detection3D=std_msgs/Header header,ObjectHypothesisWithPose[] results,BoundingBox3D bbox,string id" \
  "Detection3DArray=std_msgs/Header header,Detection3D[] detections"
# The demo has no use for these, and each takes seconds to build.
if [ -z "${only_demo:-}" ]; then
  stand_in livox_ros_driver2 \
    "CustomPoint=uint32 offset_time,float32 x,float32 y,float32 z,uint8 reflectivity,uint8 tag,uint8 line" \
    "CustomMsg=std_msgs/Header header,uint64 timebase,uint32 point_num,uint8 lidar_id,uint8[3] rsvd,CustomPoint[] points"
  stand_in bond \
    "Status=std_msgs/Header header,string id,string instance_id,bool active,float32 heartbeat_timeout,float32 heartbeat_period"
  stand_in nav2_msgs "SpeedLimit=std_msgs/Header header,bool percentage,float64 speed_limit"
  stand_in people_msgs \
    "Person=string name,geometry_msgs/Point position,geometry_msgs/Point velocity,float64 reliability,string[] tagnames,string[] tags" \
    "People=std_msgs/Header header,Person[] people"
  object="unique_identifier_msgs/UUID object_id,float32 existence_probability,ObjectClassification[] classification"
  pose=geometry_msgs/PoseWithCovariance twist=geometry_msgs/TwistWithCovariance accel=geometry_msgs/AccelWithCovariance
  stand_in autoware_perception_msgs \
    "ObjectClassification=uint8 label,float32 probability" \
    "Shape=uint8 type,geometry_msgs/Polygon footprint,geometry_msgs/Vector3 dimensions" \
    "TrackedObjectKinematics=$pose pose_with_covariance,$twist twist_with_covariance,$accel acceleration_with_covariance,uint8 orientation_availability,bool is_stationary" \
    "TrackedObject=$object,TrackedObjectKinematics kinematics,Shape shape" \
    "TrackedObjects=std_msgs/Header header,TrackedObject[] objects" \
    "PredictedPath=geometry_msgs/Pose[] path,builtin_interfaces/Duration time_step,float32 confidence" \
    "PredictedObjectKinematics=$pose initial_pose_with_covariance,$twist initial_twist_with_covariance,$accel initial_acceleration_with_covariance,PredictedPath[] predicted_paths" \
    "PredictedObject=$object,PredictedObjectKinematics kinematics,Shape shape" \
    "PredictedObjects=std_msgs/Header header,PredictedObject[] objects"
fi

echo "Building with colcon ..."
if compgen -G "$build/interfaces/*" >/dev/null; then
  colcon_build stand_ins --paths "$build"/interfaces/* --packages-skip-build-finished
fi
colcon_build workspace --paths "$root" --symlink-install

# All traffic stays on this machine. Humble knows only the older variable.
export ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST
if [ "${ROS_DISTRO:-}" = humble ]; then export ROS_LOCALHOST_ONLY=1; fi
