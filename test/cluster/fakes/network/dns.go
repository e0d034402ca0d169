package network

import (
	"log"
	"net"
	"net/netip"
	"strings"

	"golang.org/x/net/dns/dnsmessage"
)

// serveDNS answers for A records, until the connection is closed.
func serveDNS(connection net.PacketConn, resolve func(name string) (netip.Addr, bool)) {
	packet := make([]byte, 1500)
	for {
		size, client, err := connection.ReadFrom(packet)
		if err != nil {
			return
		}
		var query dnsmessage.Message
		if query.Unpack(packet[:size]) != nil || len(query.Questions) != 1 {
			continue
		}
		question := query.Questions[0]
		reply := dnsmessage.Message{
			Header:    dnsmessage.Header{ID: query.ID, Response: true, Authoritative: true, RecursionAvailable: true},
			Questions: query.Questions,
		}
		address, known := resolve(strings.ToLower(strings.TrimSuffix(question.Name.String(), ".")))
		if !known {
			reply.RCode = dnsmessage.RCodeNameError
		} else if question.Type == dnsmessage.TypeA {
			reply.Answers = []dnsmessage.Resource{{
				Header: dnsmessage.ResourceHeader{Name: question.Name, Class: dnsmessage.ClassINET},
				Body:   &dnsmessage.AResource{A: address.As4()},
			}}
		}
		packed, err := reply.Pack()
		if err == nil {
			_, err = connection.WriteTo(packed, client)
		}
		if err != nil {
			log.Printf("answering for %s: %v", question.Name, err)
		}
	}
}
