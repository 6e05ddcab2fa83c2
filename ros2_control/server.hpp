// The process that serves the plugin's topics, action and parameters, and the line to it.
#pragma once

#include <sys/types.h>

#include <optional>
#include <string>

#include "core/model/lanes.hpp"

namespace prioc {

// Each message follows its length in bytes, as in prioc_ros/control/remote.py.
class Server {
 public:
  // Starts the program, with the line as its standard input. Throws std::system_error if it cannot.
  explicit Server(const std::string& program);
  Server(const Server&) = delete;
  ~Server();

  void send(const void* bytes, size_t size);
  void send(const Numbers& numbers) { send(numbers.data(), numbers.size() * sizeof(double)); }
  // Nothing if the line is closed, or stays silent for longer than the patience.
  std::optional<Numbers> receive();
  // In seconds. Zero waits for ever.
  void set_patience(int seconds);
  // Wakes a thread that is in `receive`.
  void hang_up();

 private:
  bool read(void* bytes, size_t size);
  void write(const void* bytes, size_t size);

  int socket_ = -1;
  pid_t process_ = 0;
};

}  // namespace prioc
