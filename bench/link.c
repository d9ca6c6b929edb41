// A long, narrow and lossy link between the tun devices `near` and `far`, for kernels without netem.
// usage: link MBIT ROUND_TRIP_MS LOSS_PERCENT
// Each direction queues up to one round trip of packets, and drops what comes on top. Losses are seeded.
#define _GNU_SOURCE
#include <fcntl.h>
#include <linux/if_tun.h>
#include <net/if.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

enum { SLOTS = 1 << 15, MTU = 1500 };

struct packet {
  double due;
  ssize_t length;
  char bytes[MTU];
};

static struct lane {
  struct packet ring[SLOTS];
  unsigned first, next;
  double busy_until;
} lanes[2];

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + time.tv_nsec / 1e9;
}

static struct pollfd device(const char *name) {
  struct ifreq request = {.ifr_flags = IFF_TUN | IFF_NO_PI};
  strcpy(request.ifr_name, name);
  int fd = open("/dev/net/tun", O_RDWR | O_NONBLOCK);
  if (fd < 0 || ioctl(fd, TUNSETIFF, &request) < 0) {
    perror("cannot make a tun device");
    exit(1);
  }
  return (struct pollfd){.fd = fd, .events = POLLIN};
}

int main(int count, char **arguments) {
  if (count != 4) return 2;
  double rate = atof(arguments[1]) * 1e6 / 8, round_trip = atof(arguments[2]) / 1e3, loss = atof(arguments[3]) / 100;
  struct pollfd ends[2] = {device("near"), device("far")};
  puts("ready");
  fflush(stdout);

  for (;;) {
    double time = now(), wake = time + 1;
    for (int side = 0; side < 2; side++) {
      struct lane *lane = &lanes[side];
      for (struct packet *in; in = &lane->ring[lane->next % SLOTS], (in->length = read(ends[side].fd, in->bytes, MTU)) > 0;) {
        if (lane->busy_until < time) lane->busy_until = time;
        if (drand48() < loss || lane->busy_until - time > round_trip || lane->next - lane->first == SLOTS - 1) continue;
        lane->busy_until += in->length / rate;
        in->due = lane->busy_until + round_trip / 2;
        lane->next++;
      }
      for (; lane->first != lane->next; lane->first++) {
        struct packet *out = &lane->ring[lane->first % SLOTS];
        if (out->due > time) {
          if (out->due < wake) wake = out->due;
          break;
        }
        // A device that is not up yet loses the packet.
        if (write(ends[1 - side].fd, out->bytes, out->length) < 0) continue;
      }
    }
    // At least 0.2 ms, so that the link leaves the processor to what it measures.
    double pause = wake - time < 2e-4 ? 2e-4 : wake - time;
    ppoll(ends, 2, &(struct timespec){.tv_nsec = pause < 0.5 ? pause * 1e9 : 5e8}, NULL);
  }
}
