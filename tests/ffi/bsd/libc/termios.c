// A terminal's modes. Linux keeps them, so that children see and change them.
#include "model.h"

enum { BSD_DISABLED = 0xff, BSD_VMIN = 16, BSD_VTIME = 17, BAUD = 9600 };
// CS8, CREAD and HUPCL
enum { BSD_CONTROL_FLAGS = 0x300 | 0x800 | 0x4000 };

static const struct flag INPUT_FLAGS[] = {
    {0x1, IGNBRK},     {0x2, BRKINT},   {0x4, IGNPAR},  {0x8, PARMRK},
    {0x10, INPCK},     {0x20, ISTRIP},  {0x40, INLCR},  {0x80, IGNCR},
    {0x100, ICRNL},    {0x200, IXON},   {0x400, IXOFF}, {0x800, IXANY},
    {0x2000, IMAXBEL}, {0x4000, IUTF8},
};

static const struct flag OUTPUT_FLAGS[] = {
    {0x1, OPOST}, {0x2, ONLCR}, {0x10, OCRNL}, {0x20, ONOCR}, {0x40, ONLRET},
};

static const struct flag LOCAL_FLAGS[] = {
    {0x1, ECHOKE},   {0x2, ECHOE},    {0x4, ECHOK},       {0x8, ECHO},
    {0x10, ECHONL},  {0x20, ECHOPRT}, {0x40, ECHOCTL},    {0x80, ISIG},
    {0x100, ICANON}, {0x400, IEXTEN}, {0x400000, TOSTOP}, {0x80000000, NOFLSH},
};

static const struct {
  int on_bsd, on_linux;
  cc_t initial;
} CHARACTERS[] = {
    {0, VEOF, CTRL('d')},        {1, VEOL, _POSIX_VDISABLE},
    {2, VEOL2, _POSIX_VDISABLE}, {3, VERASE, 0x7f},
    {4, VWERASE, CTRL('w')},     {5, VKILL, CTRL('u')},
    {6, VREPRINT, CTRL('r')},    {8, VINTR, CTRL('c')},
    {9, VQUIT, CTRL('\\')},      {10, VSUSP, CTRL('z')},
    {12, VSTART, CTRL('q')},     {13, VSTOP, CTRL('s')},
    {14, VLNEXT, CTRL('v')},     {15, VDISCARD, CTRL('o')},
};

int get_modes(int fd, struct bsd_termios *modes) {
  struct termios real;
  if (tcgetattr(fd, &real) < 0) return -1;
  *modes = (struct bsd_termios){
      .iflag = TO_BSD(INPUT_FLAGS, real.c_iflag),
      .oflag = TO_BSD(OUTPUT_FLAGS, real.c_oflag),
      .cflag = BSD_CONTROL_FLAGS,
      .lflag = TO_BSD(LOCAL_FLAGS, real.c_lflag),
      .ispeed = BAUD,
      .ospeed = BAUD,
  };
  memset(modes->cc, BSD_DISABLED, sizeof modes->cc);
  for (size_t index = 0; index < COUNT(CHARACTERS); index++) {
    cc_t value = real.c_cc[CHARACTERS[index].on_linux];
    if (value != _POSIX_VDISABLE) modes->cc[CHARACTERS[index].on_bsd] = value;
  }
  modes->cc[BSD_VMIN] = real.c_cc[VMIN];
  modes->cc[BSD_VTIME] = real.c_cc[VTIME];
  return 0;
}

#define REPLACE(field, table, flags) \
  field = (field & ~TO_LINUX(table, -1)) | TO_LINUX(table, flags)

int set_modes(int fd, const struct bsd_termios *modes) {
  struct termios real;
  if (tcgetattr(fd, &real) < 0) return -1;
  // The sizes of the queues follow from these.
  if (modes->cflag != BSD_CONTROL_FLAGS) not_modelled("c_cflag", modes->cflag);
  if (modes->ospeed != BAUD) not_modelled("speed", modes->ospeed);
  REPLACE(real.c_iflag, INPUT_FLAGS, modes->iflag);
  REPLACE(real.c_oflag, OUTPUT_FLAGS, modes->oflag);
  REPLACE(real.c_lflag, LOCAL_FLAGS, modes->lflag);
  for (size_t index = 0; index < COUNT(CHARACTERS); index++) {
    uint8_t value = modes->cc[CHARACTERS[index].on_bsd];
    real.c_cc[CHARACTERS[index].on_linux] =
        value == BSD_DISABLED ? _POSIX_VDISABLE : value;
  }
  real.c_cc[VMIN] = modes->cc[BSD_VMIN];
  real.c_cc[VTIME] = modes->cc[BSD_VTIME];
  // Not tcsetattr, whose check afterwards races with a child's own changes.
  return ioctl(fd, TCSETS, &real);
}

// <sys/ttydefaults.h>. Unlike on Linux, IXANY is on and ECHOK is off.
void reset_modes(int fd) {
  struct termios real;
  if (tcgetattr(fd, &real) < 0) return;
  real.c_iflag = BRKINT | ICRNL | IMAXBEL | IXON | IXANY;
  real.c_oflag = OPOST | ONLCR;
  real.c_cflag |= HUPCL;
  real.c_lflag = ECHO | ECHOE | ECHOKE | ECHOCTL | ICANON | ISIG | IEXTEN;
  for (size_t index = 0; index < COUNT(CHARACTERS); index++) {
    real.c_cc[CHARACTERS[index].on_linux] = CHARACTERS[index].initial;
  }
  real.c_cc[VMIN] = 1;
  real.c_cc[VTIME] = 0;
  ioctl(fd, TCSETS, &real);
}
