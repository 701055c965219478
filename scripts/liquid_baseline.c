/* Times liquid-dsp's frame receiver, flexframesync, and prints JSON: checked payload in Mbit per CPU second.
 *
 *     cc -O2 scripts/liquid_baseline.c -lliquid -lm -o liquid_baseline && ./liquid_baseline [REPEATS [SECONDS]]
 *
 * A frame is like vlpc's at 80 kbit/s: 500 bytes in 64-QAM, with a CRC-32. It has no error-correcting code,
 * which is liquid-dsp's fastest setting. Only the receiver is timed, on complex baseband in memory.
 */
#include <complex.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include <liquid/liquid.h>

enum { FRAMES = 100, PAYLOAD_BYTES = 500, GAP_SAMPLES = 32 };

/* High enough that no frame is lost without a code. */
static const float SNR_DB = 35.0f;

struct signal {
    float complex *samples;
    unsigned int count;
};

static double cpu_time_s(void)
{
    return (double)clock() / CLOCKS_PER_SEC;
}

static void assemble_random_frame(flexframegen generator)
{
    unsigned char payload[PAYLOAD_BYTES];
    for (int byte = 0; byte < PAYLOAD_BYTES; byte++)
        payload[byte] = (unsigned char)rand();
    flexframegen_assemble(generator, NULL, payload, PAYLOAD_BYTES);
}

static struct signal transmit(void)
{
    flexframegenprops_s properties = {
        .check = LIQUID_CRC_32,
        .fec0 = LIQUID_FEC_NONE,
        .fec1 = LIQUID_FEC_NONE,
        .mod_scheme = LIQUID_MODEM_QAM64,
    };
    flexframegen generator = flexframegen_create(&properties);
    assemble_random_frame(generator);
    unsigned int period = flexframegen_getframelen(generator) + GAP_SAMPLES;
    struct signal signal = {calloc(FRAMES * period, sizeof(float complex)), FRAMES * period};
    for (int frame = 0; signal.samples && frame < FRAMES; frame++) {
        flexframegen_write_samples(generator, signal.samples + frame * period, period);
        assemble_random_frame(generator);
    }
    flexframegen_destroy(generator);
    return signal;
}

static void add_noise(struct signal signal)
{
    float deviation = powf(10.0f, -SNR_DB / 20.0f) / sqrtf(2.0f);
    for (unsigned int index = 0; index < signal.count; index++)
        signal.samples[index] += deviation * CMPLXF(randnf(), randnf());
}

/* Receives the signal again and again for `duration_s`. Gives the rate, or 0 if a frame was lost. */
static double receive_mbps(struct signal signal, double duration_s)
{
    flexframesync receiver = flexframesync_create(NULL, NULL);
    unsigned int sent = 0;
    double start_s = cpu_time_s();
    do {
        flexframesync_execute(receiver, signal.samples, signal.count);
        sent += FRAMES;
    } while (cpu_time_s() - start_s < duration_s);
    double used_s = cpu_time_s() - start_s;
    unsigned int valid = flexframesync_get_framedatastats(receiver).num_payloads_valid;
    flexframesync_destroy(receiver);
    return valid == sent ? 8e-6 * PAYLOAD_BYTES * valid / used_s : 0.0;
}

int main(int argc, char **argv)
{
    int repeats = argc > 1 ? atoi(argv[1]) : 5;
    double duration_s = argc > 2 ? atof(argv[2]) : 0.3;
    srand(1);
    struct signal signal = transmit();
    if (!signal.samples) {
        perror("error");
        return 1;
    }
    add_noise(signal);
    double best_mbps = 0.0;
    for (int repeat = 0; repeat < repeats; repeat++)
        best_mbps = fmax(best_mbps, receive_mbps(signal, duration_s));
    free(signal.samples);
    if (best_mbps == 0.0) {
        fputs("error: no run received every frame\n", stderr);
        return 1;
    }
    printf("{\"version\": \"%s\", \"cpu_mbps\": %.3f}\n", liquid_libversion(), best_mbps);
    return 0;
}
