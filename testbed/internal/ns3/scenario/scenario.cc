// Runs one band of a site under a channel plan in ns-3, and prints each client's Mbit/s on a line.
// The standard input has, separated by white space:
//
//   version (1), GHz (2 or 5), seconds to settle, seconds to measure, run number, rate control
//   the number of radios, then for each: center channel, width in MHz, index of the primary 20 MHz, airtime offered
//   the number of clients, then for each: its radio's index, spatial streams, demand in Mbit/s
//   for each node (radios first), its signal in dBm at each node

#include "ns3/core-module.h"
#include "ns3/mobility-module.h"
#include "ns3/multi-model-spectrum-channel.h"
#include "ns3/network-module.h"
#include "ns3/propagation-module.h"
#include "ns3/wifi-module.h"

#include <algorithm>
#include <deque>
#include <iostream>
#include <string>
#include <vector>

using namespace ns3;

namespace {

constexpr int inputVersion = 1;
constexpr int radioStreams = 2;
constexpr double powerDbm = 20;
constexpr int packetBytes = 1500;
constexpr int payloadBytes = 1472; // under IPv4 and UDP
constexpr uint16_t experimentalEtherType = 0x88b5;
// Clients join before joinedS. Until trafficS they agree on block acks, in turn, since ns-3 3.37 can crash if that exchange collides.
constexpr double joinedS = 0.6, trafficS = 1;
// A burst is what mac80211 hands the driver for one client: 4 ms, within ns-3's A-MPDU of 64 kB.
constexpr double burstS = 0.004;
constexpr int mostInBurst = 42;
constexpr double feedEveryS = 200e-6;

template <typename T> T read() {
    T value{};
    NS_ABORT_MSG_UNLESS(std::cin >> value, "the input ends early, or has a word in place of a number");
    return value;
}

struct Client {
    Ptr<WifiNetDevice> device;
    double demandMbps = 0;
    double airtimeS = 0;
    double packetS = burstS; // at its last rate
    long sent = 0, received = 0;

    Mac48Address address() const { return device->GetMac()->GetAddress(); }
    bool joined() const { return DynamicCast<StaWifiMac>(device->GetMac())->IsAssociated(); }
    int burst() const { return std::clamp(static_cast<int>(burstS / packetS), 1, mostInBurst); }
};

// A Radio serves its clients with equal airtime, as OpenWrt's drivers do. ns-3 by itself serves them first come, first served.
struct Radio {
    Ptr<WifiNetDevice> device;
    std::string channel;
    double offered = 1;
    double airtimeS = 0;
    std::vector<Client *> clients;

    void send(Client *c, int packets) const {
        for (int i = 0; i < packets; i++) {
            device->Send(Create<Packet>(packetBytes), c->address(), experimentalEtherType);
        }
        c->sent += packets;
    }

    // feed keeps two bursts in the queue, each for the client that has had the least airtime.
    void feed() {
        Simulator::Schedule(Seconds(feedEveryS), &Radio::feed, this);
        const double elapsedS = Simulator::Now().GetSeconds() - trafficS;
        const Ptr<WifiMacQueue> queue = device->GetMac()->GetTxopQueue(AC_BE);
        double bursts = 0, leastS = 0;
        Client *next = nullptr;
        int packets = 0;
        for (Client *c : clients) {
            const double queued = queue->GetNPackets({WIFI_QOSDATA_UNICAST_QUEUE, c->address(), 0});
            const double due = c->demandMbps * 1e6 / 8 / payloadBytes * elapsedS - static_cast<double>(c->sent);
            const double hadS = c->airtimeS + queued * c->packetS;
            bursts += queued / c->burst();
            if (due >= 1 && c->joined() && (next == nullptr || hadS < leastS)) {
                next = c;
                leastS = hadS;
                packets = static_cast<int>(std::min<double>(due, c->burst()));
            }
        }
        if (next != nullptr && bursts < 2 && airtimeS < offered * elapsedS) {
            send(next, packets);
        }
    }

    void charge(WifiConstPsduMap psdus, WifiTxVector vector, double /* powerW */) {
        const Ptr<const WifiPsdu> psdu = psdus.begin()->second;
        if (!psdu->GetHeader(0).IsQosData() || Simulator::Now().GetSeconds() < trafficS) {
            return;
        }
        const double seconds = WifiPhy::CalculateTxDuration(psdus, vector, device->GetPhy()->GetPhyBand()).GetSeconds();
        airtimeS += seconds;
        for (Client *c : clients) {
            if (c->address() == psdu->GetAddr1()) {
                c->airtimeS += seconds;
                c->packetS = 8.0 * packetBytes / static_cast<double>(vector.GetMode().GetDataRate(vector));
            }
        }
    }
};

// The Air has ns-3's defaults for all that the input does not give: thresholds, noise, error rates and aggregation.
class Air {
  public:
    Air(int ghz, const std::string &rateControl) {
        const auto channel = CreateObject<MultiModelSpectrumChannel>();
        channel->AddPropagationLossModel(loss);
        channel->SetPropagationDelayModel(CreateObject<ConstantSpeedPropagationDelayModel>());
        phy.SetChannel(channel);
        phy.Set("TxPowerStart", DoubleValue(powerDbm));
        phy.Set("TxPowerEnd", DoubleValue(powerDbm));
        wifi.SetStandard(ghz == 2 ? WIFI_STANDARD_80211n : WIFI_STANDARD_80211ac);
        const std::string manager = "ns3::" + rateControl + "WifiManager";
        TypeId known;
        NS_ABORT_MSG_UNLESS(TypeId::LookupByNameFailSafe(manager, &known), "ns-3 has no rate control " << rateControl);
        wifi.SetRemoteStationManager(manager);
    }

    Ptr<WifiNetDevice> add(const WifiMacHelper &mac, const std::string &channel, int streams) {
        const auto node = CreateObject<Node>();
        places.push_back(CreateObject<ConstantPositionMobilityModel>());
        node->AggregateObject(places.back());
        phy.Set("ChannelSettings", StringValue(channel));
        for (const char *name : {"Antennas", "MaxSupportedTxSpatialStreams", "MaxSupportedRxSpatialStreams"}) {
            phy.Set(name, UintegerValue(streams));
        }
        return DynamicCast<WifiNetDevice>(wifi.Install(phy, mac, node).Get(0));
    }

    void readSignals() const {
        for (const auto &from : places) {
            for (const auto &to : places) {
                loss->SetLoss(from, to, powerDbm - read<double>(), false);
            }
        }
    }

  private:
    Ptr<MatrixPropagationLossModel> loss = CreateObject<MatrixPropagationLossModel>();
    std::vector<Ptr<MobilityModel>> places;
    SpectrumWifiPhyHelper phy;
    WifiHelper wifi;
};

SsidValue ssid(size_t radio) { return {Ssid("radio" + std::to_string(radio))}; }

void readRadio(Air &air, int ghz, size_t index, Radio &r) {
    const auto center = read<std::string>();
    const auto widthMhz = read<std::string>();
    const auto primary = read<std::string>();
    r.channel = "{" + center + ", " + widthMhz + (ghz == 2 ? ", BAND_2_4GHZ, " : ", BAND_5GHZ, ") + primary + "}";
    r.offered = read<double>();
    WifiMacHelper mac;
    mac.SetType("ns3::ApWifiMac", "Ssid", ssid(index));
    r.device = air.add(mac, r.channel, radioStreams);
    r.device->GetPhy()->TraceConnectWithoutContext("PhyTxPsduBegin", MakeCallback(&Radio::charge, &r));
    Simulator::Schedule(Seconds(trafficS), &Radio::feed, &r);
}

void readClient(Air &air, std::deque<Radio> &radios, Client &c, double greetS) {
    constexpr unsigned never = 1000; // the plan is judged with its clients where they are
    const auto index = read<size_t>();
    Radio &r = radios.at(index);
    WifiMacHelper mac;
    mac.SetType("ns3::StaWifiMac", "Ssid", ssid(index), "MaxMissedBeacons", UintegerValue(never));
    c.device = air.add(mac, r.channel, read<int>());
    c.demandMbps = read<double>();
    c.device->SetReceiveCallback([&c](Ptr<NetDevice>, Ptr<const Packet>, uint16_t, const Address &) {
        c.received++;
        return true;
    });
    r.clients.push_back(&c);
    Simulator::Schedule(Seconds(greetS), &Radio::send, &r, &c, 2);
}

} // namespace

int main() {
    NS_ABORT_MSG_UNLESS(read<int>() == inputVersion, "the input's version is not " << inputVersion);
    const auto ghz = read<int>();
    const auto settleS = read<double>();
    const auto measureS = read<double>();
    RngSeedManager::SetRun(read<uint64_t>());
    Air air(ghz, read<std::string>());
    std::deque<Radio> radios(read<size_t>());
    for (size_t i = 0; i < radios.size(); i++) {
        readRadio(air, ghz, i, radios[i]);
    }
    std::deque<Client> clients(read<size_t>());
    const double turnS = (trafficS - joinedS) / static_cast<double>(clients.size() + 1);
    for (size_t i = 0; i < clients.size(); i++) {
        readClient(air, radios, clients[i], joinedS + turnS * static_cast<double>(i));
    }
    air.readSignals();

    Simulator::Schedule(Seconds(trafficS + settleS), [&clients] {
        for (Client &c : clients) {
            c.received = 0;
        }
    });
    Simulator::Stop(Seconds(trafficS + settleS + measureS));
    Simulator::Run();
    for (const Client &c : clients) {
        std::cout << static_cast<double>(c.received) * payloadBytes * 8 / measureS / 1e6 << '\n';
    }
    Simulator::Destroy();
}
