#include "ros2_control/server.hpp"

#include <signal.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <system_error>
#include <thread>

namespace prioc {
namespace {

constexpr uint64_t longest_message = uint64_t{1} << 31;  // bytes
constexpr int naps_until_kill = 200;
constexpr std::chrono::milliseconds nap{10};

// It inherits neither the driver's open files nor a real-time priority.
int spawn(std::string program, int input, pid_t* process) {
  posix_spawn_file_actions_t files;
  posix_spawn_file_actions_init(&files);
  posix_spawn_file_actions_adddup2(&files, input, STDIN_FILENO);
  posix_spawn_file_actions_addclosefrom_np(&files, STDERR_FILENO + 1);
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSCHEDULER | POSIX_SPAWN_SETSIGMASK);
  char* const arguments[] = {program.data(), nullptr};
  const int error = posix_spawn(process, program.c_str(), &files, &attributes, arguments, environ);
  posix_spawn_file_actions_destroy(&files), posix_spawnattr_destroy(&attributes);
  return error;
}

}  // namespace

Server::Server(const std::string& program) {
  int ends[2];
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0)
    throw std::system_error(errno, std::generic_category(), "no socket for " + program);
  const int error = spawn(program, ends[1], &process_);
  close(ends[1]), socket_ = ends[0];
  if (error) close(socket_), throw std::system_error(error, std::generic_category(), program + " does not start");
}

// It ends by itself when it finds the line closed.
Server::~Server() {
  close(socket_);
  for (int naps = 0; waitpid(process_, nullptr, WNOHANG) == 0; ++naps) {
    if (naps == naps_until_kill) kill(process_, SIGKILL);
    std::this_thread::sleep_for(nap);
  }
}

void Server::send(const void* bytes, size_t size) {
  const uint64_t length = size;
  write(&length, sizeof length), write(bytes, size);
}

std::optional<Numbers> Server::receive() {
  uint64_t length;
  if (!read(&length, sizeof length) || length > longest_message || length % sizeof(double)) return {};
  Numbers numbers(length / sizeof(double));
  return read(numbers.data(), length) ? std::optional(std::move(numbers)) : std::nullopt;
}

void Server::set_patience(int seconds) {
  const timeval limit{seconds, 0};
  for (int way : {SO_RCVTIMEO, SO_SNDTIMEO}) setsockopt(socket_, SOL_SOCKET, way, &limit, sizeof limit);
}

void Server::hang_up() { shutdown(socket_, SHUT_RDWR); }

bool Server::read(void* bytes, size_t size) {
  for (size_t done = 0; done < size;) {
    const ssize_t count = recv(socket_, static_cast<char*>(bytes) + done, size - done, 0);
    if (count == 0 || (count < 0 && errno != EINTR)) return false;
    if (count > 0) done += count;
  }
  return true;
}

// A failure shows in the next `receive`.
void Server::write(const void* bytes, size_t size) {
  for (size_t done = 0; done < size;) {
    const ssize_t count = ::send(socket_, static_cast<const char*>(bytes) + done, size - done, MSG_NOSIGNAL);
    if (count < 0 && errno != EINTR) return hang_up();
    if (count > 0) done += count;
  }
}

}  // namespace prioc
