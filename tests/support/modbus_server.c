/* A Modbus server on libmodbus, so that the tests meet an implementation that shares no code with ours.
 *
 *   modbus_server tcp | rtu ADDRESS
 *
 * It prints its TCP port or its terminal, then answers each line on standard input with one line:
 *   set REGISTER COUNT WORD...   writes input and holding registers, all between two requests
 *   coil N                       prints the coil
 * It ends with its input.
 */
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <fcntl.h>
#include <modbus.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <termios.h>
#include <unistd.h>

enum { SIZE = 1024, INPUT = 0, LISTENER = 1, FIRST_CLIENT = 2, SLOTS = 18 };

static void require(int holds, const char *what) {
    if (!holds) {
        perror(what);
        exit(1);
    }
}

static int listen_on_loopback(modbus_t *modbus) {
    struct sockaddr_in address;
    socklen_t size = sizeof address;
    int listener = modbus_tcp_listen(modbus, SLOTS);
    require(listener >= 0 && getsockname(listener, (struct sockaddr *)&address, &size) == 0, "listen");
    printf("tcp://127.0.0.1:%d\n", ntohs(address.sin_port));
    return listener;
}

static int open_terminal(void) {
    struct termios mode;
    int master = posix_openpt(O_RDWR | O_NOCTTY);
    require(master >= 0 && grantpt(master) == 0 && unlockpt(master) == 0, "pseudo-terminal");
    /* Left open, or the master would hang up whenever no client has the slave. */
    int slave = open(ptsname(master), O_RDWR | O_NOCTTY);
    require(slave >= 0 && tcgetattr(slave, &mode) == 0, "slave");
    cfmakeraw(&mode);
    require(tcsetattr(slave, TCSANOW, &mode) == 0, "raw mode");
    puts(ptsname(master));
    return master;
}

static int obey(modbus_mapping_t *map) {
    char line[256];
    unsigned at, count, words[4];
    if (!fgets(line, sizeof line, stdin))
        return 0;
    int fields = sscanf(line, "set %u %u %u %u %u %u", &at, &count, words, words + 1, words + 2, words + 3);
    if (fields > 2 && count == (unsigned)fields - 2 && at <= SIZE - count) {
        for (unsigned i = 0; i < count; i++)
            map->tab_input_registers[at + i] = map->tab_registers[at + i] = words[i];
        puts("ok");
    } else if (sscanf(line, "coil %u", &at) == 1 && at < SIZE) {
        printf("%d\n", map->tab_bits[at]);
    } else {
        puts("error");
    }
    return 1;
}

static void admit(struct pollfd *slots) {
    int client = accept(slots[LISTENER].fd, NULL, NULL);
    for (int i = FIRST_CLIENT; i < SLOTS; i++) {
        if (slots[i].fd < 0) {
            slots[i].fd = client;
            return;
        }
    }
    close(client);
}

int main(int argc, char **argv) {
    int tcp = argc < 3 || strcmp(argv[1], "rtu") != 0;
    modbus_t *modbus = tcp ? modbus_new_tcp("127.0.0.1", 0) : modbus_new_rtu("unused", 9600, 'N', 8, 1);
    modbus_mapping_t *map = modbus_mapping_new(SIZE, SIZE, SIZE, SIZE);
    require(modbus && map, "libmodbus");
    signal(SIGPIPE, SIG_IGN);
    setvbuf(stdout, NULL, _IOLBF, 0);

    struct pollfd slots[SLOTS];
    for (int i = 0; i < SLOTS; i++)
        slots[i] = (struct pollfd){.fd = -1, .events = POLLIN};
    slots[INPUT].fd = STDIN_FILENO;
    if (tcp) {
        slots[LISTENER].fd = listen_on_loopback(modbus);
    } else {
        modbus_set_slave(modbus, atoi(argv[2]));
        slots[FIRST_CLIENT].fd = open_terminal();
    }

    while (poll(slots, SLOTS, -1) > 0) {
        if (slots[INPUT].revents && !obey(map))
            return 0;
        if (slots[LISTENER].revents)
            admit(slots);
        for (int i = FIRST_CLIENT; i < SLOTS; i++) {
            uint8_t request[MODBUS_TCP_MAX_ADU_LENGTH];
            if (!slots[i].revents)
                continue;
            modbus_set_socket(modbus, slots[i].fd);
            int size = modbus_receive(modbus, request);
            if (size > 0) {
                modbus_reply(modbus, request, size, map);
            } else if (size < 0 && tcp) {
                close(slots[i].fd);
                slots[i].fd = -1;
            }
        }
    }
    return 1;
}
